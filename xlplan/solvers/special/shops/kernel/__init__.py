"""The compiled searches of plain shops. Each runs a burst of steps on arrays that keep its state."""

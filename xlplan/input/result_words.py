"""Lists what people call the columns of the result sheets that are read back, in the form of `vocabulary.py`."""

RESULT_COLUMNS = {
    "Lot": ("Lot no", "Lote", "Lote"),
    "Period": ("", "Período", "Período"),
    "Task": ("", "Tarefa", "Tarea"),
    "Start": ("Starts, Begin, Start time", "Início, Começo", "Inicio, Comienzo"),
    "End": ("Ends, Finish, End time", "Fim, Término", "Fin"),
    "Leaves": ("", "Saída, Sai", "Salida, Sale"),
    "Load": ("", "Carga, Fornada", "Carga, Hornada"),
    "Orders": ("Order", "Pedidos, Pedido, Encomendas", "Pedidos, Órdenes"),
    "Pin": ("Pinned", "Fixar, Fixa, Fixo, Fixada", "Fijar, Fija, Fijo, Fijada"),
    "Actual end": (
        "Actual finish, Actual end time, Actual end date, Real end, Finished at, Ended at",
        "Fim real, Término real, Fim efetivo, Hora real de fim, Terminou em",
        "Fin real, Final real, Hora real de fin, Fecha real de fin",
    ),
    "Actual quantity": (
        "Quantity made, Produced, Quantity produced, Produced quantity, Real quantity, Good quantity",
        "Quantidade real, Quantidade produzida, Produzido, Produzida, Quantidade realizada, Produção real",
        "Cantidad real, Cantidad producida, Producido, Producida, Cantidad fabricada, Producción real",
    ),
    "Delivered": ("", "Entregue", "Entregado"),
    "Short": ("", "Falta", "Faltante"),
    "Late by": ("", "Atraso", "Retraso"),
    "Done": ("", "Concluído, Conclusão, Pronto", "Terminado, Completado, Listo"),
    "Vessel": ("", "Tanque, Recipiente, Vaso", "Tanque, Recipiente, Depósito"),
    "Fed by": ("", "Alimentada por, Alimentado por", "Alimentada por"),
    "Changeover": ("", "Troca", "Cambio"),
    "Changeover start": ("", "Início da troca", "Inicio del cambio"),
    "Vessel changeover": ("", "Troca do tanque", "Cambio del tanque"),
    "Vessel changeover start": ("", "Início da troca do tanque", "Inicio del cambio del tanque"),
    "Dismount start": ("", "Início da desmontagem", "Inicio del desmontaje"),
}
COLUMNS_OF_FEEDS = {
    "From": ("", "Origem", "Origen"),
    "After step": ("", "Após a etapa", "Tras el paso"),
    "Ready": ("", "Disponível", "Disponible"),
    "To task": ("", "Para a tarefa", "Para la tarea"),
    "To order": ("", "Para o pedido", "Para el pedido"),
    "Line": ("", "Linha", "Línea"),
}

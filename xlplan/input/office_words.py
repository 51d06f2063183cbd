"""Lists what people and their ERP systems call the columns of the planning office, as `vocabulary.py` does."""

OFFICE_COLUMNS: dict[str, tuple[str, str, str]] = {
    "Uses per lot": (
        "Usage per lot, Consumption per lot, Qty per lot, Fixed usage",
        "Consome por lote, Consumo por lote, Usa por lote, Uso por lote, Consumo fixo",
        "Consume por lote, Consumo fijo",
    ),
    "Expires": (
        "Expiry, Expiry date, Expiration, Expiration date, Expires on, Best before, BBD, Use by, Valid until",
        "Validade, Data de validade, Vence, Vence em, Vencimento, Data de vencimento, Válido até",
        "Caducidad, Fecha de caducidad, Caduca, Vencimiento, Fecha de vencimiento, Válido hasta",
    ),
    "Shelf life": (
        "Total shelf life, Storage life",
        "Vida útil, Prazo de validade, Validade, Vida de prateleira",
        "Vida útil, Vida de anaquel, Caducidad",
    ),
    "Safety stock": (
        "Min stock, Stock min, Min inventory, Buffer stock",
        "Estoque de segurança, Stock de segurança, Estoque mínimo",
        "Stock de seguridad, Inventario de seguridad, Existencias de seguridad, Inventario mínimo",
    ),
    "Max early": (
        "Max earliness",
        "Antecipação máxima, Antecedência máxima",
        "Adelanto máximo, Anticipación máxima",
    ),
    "Buffer": ("Safety time", "Folga, Margem de segurança", "Holgura, Colchón, Margen de seguridad"),
}

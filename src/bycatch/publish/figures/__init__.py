"""The style of every figure, and the charts and maps that several sections draw."""

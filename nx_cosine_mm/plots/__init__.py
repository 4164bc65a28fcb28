"""Pictures of a result.

`colours`, `layout`, `notebook` and `interactive` need no Matplotlib. The other modules import it,
and so are themselves imported only when a picture is drawn.
"""

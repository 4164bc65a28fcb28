"""The pictures of a result."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

from ..plots.draw import draw
from ..plots.interactive import explore
from ..plots.style import Style
from ..view import View


class PictureMethods(View):
    """A part of `Result`, whose ``at`` it uses."""

    def plot(  # noqa: PLR0913
        self,
        kind: Literal[
            "graph",
            "cover",
            "communities",
            "uncertainty",
            "bars",
            "matrix",
            "traces",
            "h",
            "levels",
            "tree",
        ] = "graph",
        *,
        ax: Any = None,
        pos: Mapping[Hashable, Any] | None = None,
        labels: bool | Mapping[Hashable, Any] | None = None,
        colors: Any = None,
        node_color: Any = None,
        node_size: Any = None,
        edge_color: Any = None,
        width: Any = None,
    ) -> Any:
        """Draw the result. A community has one colour in all plots. Needs the ``plot`` extra.

        Among more than ten communities, those that are small components are gathered, in grey.

        Parameters
        ----------
        kind : str
            - "graph": each node is a pie. A bridge has a black rim; a doubtful node is pale.
            - "cover": the same, with a hull for each community of the default cover.
            - "communities": a disc for each, joined by their edges and their shared members.
            - "uncertainty": how much of each community stays in it, and where the rest goes.
            - "bars": the memberships as sorted, stacked bars.
            - "matrix": the adjacency matrix, ordered by community.
            - "traces": the chains' log-likelihoods.
            - "h": the score of each h.
            - "levels": how each level's communities flow into the next. It fits every level.
            - "tree": the dendrogram of ``tree``. A branch is as thick as its support.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        pos : mapping of node to (x, y), optional
            The layout of the graph or the cover. By default it follows the fit.
        labels : bool or mapping of node to text, optional
            Name all nodes, none, or those given. By default all of up to 70, and beyond that, in
            the graph and the cover, the chief bridges, typical members and doubtful nodes.
        colors : list, colormap, or mapping from a community's number or name, optional
            The communities' colours.
        node_color, node_size, edge_color, width : optional
            As in ``nx.draw``, for the graph or the cover: one value, one for each node or edge in
            the graph's order, a mapping, or a view such as ``G.degree``. Parallel edges are drawn
            as one, as wide as the widest. `node_color` replaces the pies.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import networkx as nx
        >>> from matplotlib.figure import Figure
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.karate_club_graph(), 2, seed=0)
        >>> result.plot("bars", ax=Figure().subplots()).get_ylabel()
        'Membership'
        """
        style = Style(pos, labels, colors, node_color, node_size, edge_color, width)
        return draw(self._record, kind, ax, style, lambda k: self.at(k)._record)

    def explore(self, *, pos: Mapping[Hashable, Any] | None = None) -> Any:
        """Return an interactive picture of the graph. Needs the ``explore`` extra.

        Hover over a node for its memberships, probability and role. Click a community in the legend
        to see it alone, and again to see all. The slider fades the nodes below a probability; a
        result without probabilities has none. ``write_html(path)`` saves one file that works
        offline. Plotly's button that uploads a chart to its cloud is switched off.

        Parameters
        ----------
        pos : mapping of node to (x, y), optional
            The layout. By default it follows the fit.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> figure = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0).explore()
        >>> [trace.name for trace in figure.data if trace.mode == "markers"]
        ['0 (8 nodes)', '1 (8 nodes)']
        """
        return explore(self._record, pos)

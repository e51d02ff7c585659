"""Tables to and from the graphs of other libraries."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.errors import InputError
from weaklink.network.table import from_records

if TYPE_CHECKING:
    import rustworkx


def to_rustworkx(
    links: pl.DataFrame,
    nodes: pl.DataFrame,
    sources: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    directed: bool,
) -> rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]:
    import rustworkx

    graph: rustworkx.PyGraph[Any, Any] | rustworkx.PyDiGraph[Any, Any]
    graph = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.add_nodes_from(nodes.to_dicts())
    graph.add_edges_from(list(zip(sources.tolist(), targets.tolist(), links.to_dicts(), strict=True)))
    return graph


def from_rustworkx(graph: Any) -> tuple[pl.DataFrame, pl.DataFrame, bool]:
    import rustworkx

    if not isinstance(graph, rustworkx.PyGraph | rustworkx.PyDiGraph):
        raise InputError(f"Expected a rustworkx PyGraph or PyDiGraph, not {type(graph).__name__}.")
    payloads = {index: graph[index] for index in graph.node_indices()}
    values = list(payloads.values())
    are_ids = all(isinstance(value, str | numbers.Integral) for value in values) and len(set(values)) == len(values)
    nodes = {
        index: {"node_id": payload if are_ids else index, **_as_row(payload, None if are_ids else "payload")}
        for index, payload in payloads.items()
    }
    links: list[Mapping[str, Any]] = [
        {
            "link_id": index,
            **_as_row(payload, "cost" if isinstance(payload, numbers.Real) else "payload"),
            "source": nodes[source]["node_id"],
            "target": nodes[target]["node_id"],
        }
        for index, (source, target, payload) in graph.edge_index_map().items()
    ]
    return _links_frame(links), from_records(list(nodes.values())), isinstance(graph, rustworkx.PyDiGraph)


def _as_row(payload: Any, column: str | None) -> Mapping[str, Any]:
    if isinstance(payload, Mapping):
        return payload
    return {} if payload is None or column is None else {column: payload}


def _links_frame(rows: list[Mapping[str, Any]]) -> pl.DataFrame:
    return from_records(rows) if rows else pl.DataFrame(schema={"source": pl.Int64, "target": pl.Int64})

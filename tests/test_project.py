"""The examples and the docs' code run, links lead somewhere, and imports point one way."""

import ast
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import pytest
from helpers import FEWER_SETS, NO_EVIDENCE, UNCONVERGED

from nx_cosine_mm import __version__

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [
    "_arrays",
    "exceptions",
    "_runtime",
    "inputs",
    "models",
    "budgets",
    "options",
    "search",
    "storing",
    "record",
    "arguments",
    "sampling",
    "tasks",
    "tree",
    "timeline",
    "tables",
    "plots",
    "results",
    "api",
    "precompile",
    "benchmark",
]


def code_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / name))
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("karate.py", "h = 2, weights ignored, sparse model, mcmc, converged"),
        ("paper_karate.py", "converged=True"),
        ("block_models.py", "sparse model   sizes [80, 20]"),
        ("with_igraph.py", "34 elements and 2 clusters"),
        ("cdlib_grid_search.py", "Modularity is highest"),
        ("overlap.py", "Valjean"),
        ("comparison.py", "louvain_communities"),
        ("layers.py", "2 of 3 layers"),
        ("snapshots.py", "birth"),
        ("pictures.py", "Saved karate.png"),
    ],
)
@pytest.mark.filterwarnings(UNCONVERGED)
def test_example(run_example, name, expected):
    assert expected in run_example(name)


@pytest.mark.filterwarnings(NO_EVIDENCE)
def test_the_dolphin_study_with_and_without_a_file(run_example, tmp_path, capsys):
    with pytest.raises(SystemExit) as stopped:
        run_example("dolphins.py")
    assert stopped.value.code is None
    assert "Mark Newman" in capsys.readouterr().out
    nx.write_gml(nx.florentine_families_graph(), tmp_path / "other.gml")
    assert "Medici" in run_example("dolphins.py", "other.gml")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_in(page)], ids=lambda page: page.name
)
@pytest.mark.filterwarnings("ignore:To keep to max_size", FEWER_SETS)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(compile(code_in(page), str(page), "exec"), names)
    plt.close("all")
    assert "result" in names or "table" in names


@pytest.mark.filterwarnings(UNCONVERGED)
def test_the_tutorial_runs_and_its_findings_hold(tmp_path, monkeypatch):
    """Its digits differ between processors, so a bound is two or three standard deviations."""
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"^>>> (.*)", text, re.M)), names)
    plt.close("all")
    G, default, result, table = (names[name] for name in ("G", "default", "result", "table"))
    assert default.h == pytest.approx(5, abs=1)
    assert default.levels[0] < default.h < default.levels[-1]
    assert default.method_parameters["weight_power"] == 0
    assert result.diagnostics.converged
    support = dict(zip(default.tree.cut(8), default.tree.support(8), strict=True))
    assert max(value for circle, value in support.items() if "Judge" in circle) > 0.8
    assert default.tree.support(len(default.hard))[0] < 0.9

    students, friends = table.community[["Courfeyrac", "Favourite"]]
    assert len({*table.community[["Courfeyrac", "Favourite", "Champmathieu", "Myriel"]]}) == 4
    assert list(result.match(default).values()).count(result.match(default)[friends]) == 1
    assert friends in table.groupby("community").probability.mean().nlargest(2).index

    assert len(names["bridges"]) == pytest.approx(7, abs=2)
    assert table.mixed[["Valjean", "Gavroche", "Marius"]].min() > 0.95
    assert table.confidence["Valjean"] < 0.5

    gavroche = default.to_pandas().loc["Gavroche"]  # The guide's example.
    assert [gavroche.confidence, gavroche.probability] == pytest.approx([0.63, 0.86], abs=0.07)

    assert list(G["MmeDeR"]) == list(G["Scaufflaire"]) == ["Valjean"]
    assert set(G["Toussaint"]) == set(G["Woman2"]) == {"Valjean", "Javert", "Cosette"}
    assert set(table.role[["MmeDeR", "Scaufflaire", "Toussaint"]]) == {"doubtful"}

    low, high = names["summary"].loc[students, ["size_low", "size_high"]]
    assert [low, high] == pytest.approx([13, 19], abs=1)
    together = result.together([("Marius", "Courfeyrac"), ("Marius", "Cosette")])
    assert together == pytest.approx([0.57, 0.37], abs=0.12)

    assert len(names["sure"]) == pytest.approx(25, abs=10)
    assert (names["sure"].groupby("community").leiden.nunique() > 1).sum() <= 1
    assert {path.name for path in tmp_path.iterdir()} == {
        path.name for path in (ROOT / "docs" / "images").glob("tutorial-*")
    }


def test_every_citation_is_in_the_bibliography_and_every_entry_is_cited():
    listing = ROOT / "docs" / "bibliography.md"
    entries = set(re.findall(r"^- (.*?) \((\d{4})\)", listing.read_text(encoding="utf-8"), re.M))
    code = [*(ROOT / "nx_cosine_mm").rglob("*.py"), *(ROOT / "examples").glob("*.py")]
    cited = set()
    for path in {*code, *PAGES} - {listing}:
        text = " ".join(path.read_text(encoding="utf-8").replace("#", "").split())
        for found in re.finditer(r"(?<=[^\W\d_]|\.)(?:'s)?(?: \(|, )((?:19|20)\d\d)[;)]", text):
            before = text[: found.start()]
            works = {each for each in entries if before.endswith(each[0]) and each[1] == found[1]}
            assert works, f"{path.name}: {before[-40:]} {found[1]}"
            assert path not in code or "docs/bibliography.md" in text, path.name
            cited |= works
    assert cited == entries


def test_one_version_everywhere():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
            ]


def test_imports_point_one_way():
    package, checked = ROOT / "nx_cosine_mm", 0
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                assert LAYERS.index(
                    (node.module or node.names[0].name).split(".")[0]
                ) < LAYERS.index(parts[0]), path
                checked += 1
    assert checked > 50


def imports_of(path):
    """The modules that a file imports from, as dotted names."""
    folder = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = folder[: len(folder) - node.level + 1] if node.level else ()
            yield ".".join([*above, *filter(None, [node.module])])


def test_only_the_runtime_touches_numba():
    package = ROOT / "nx_cosine_mm"
    users = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        if any(re.match(r"numba\b", name) for name in imports_of(path))
    }
    assert users == {"_runtime"}


def test_the_page_on_architecture_names_real_files():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(?!tests|nx_)([\w/]+(?:\.py|/))`", text)
    assert len(paths) > 50
    assert [path for path in paths if not (ROOT / "nx_cosine_mm" / path).exists()] == []
    for name, path in re.findall(r"`(\w+)` in `([\w/]+\.py)`", text):
        assert re.search(
            rf"(def|class) {name}\b", (ROOT / "nx_cosine_mm" / path).read_text("utf-8")
        )

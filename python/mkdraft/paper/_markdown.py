"""A reproduction as Markdown: in named pieces, and as one page."""

from collections import Counter
from collections.abc import Sequence

from mkdraft._display.summary import Table
from mkdraft.paper._checks import RULE
from mkdraft.paper._result import Reproduction
from mkdraft.paper._tables import checks_table


def _table(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    return "\n".join([line(table.columns), "|---" * len(table.columns) + "|", *map(line, table.rows)])


def _differences(result: Reproduction) -> str:
    checks = [check for of_claim in result.claims.values() for check in of_claim]
    against = [check for check in checks if check.verdict in ("fails", "differs")]
    counts = Counter(check.verdict for check in checks)
    tally = "; ".join(f"{verdict}: {count}" for verdict, count in counts.most_common())
    sentence = f"There are {len(checks)} checks ({tally})."
    return f"{sentence} These fail or differ:\n\n{_table(checks_table('', against))}" if against else sentence


def pieces(result: Reproduction, *, figure_folder: str = "") -> dict[str, str]:
    """By name: `runs`, `rule`, `claim_<name>`, and each table and figure with its caption."""
    parts = {"runs": "\n\n".join([_table(result._sweeps_table()), *result.warnings]), "rule": RULE}
    parts |= {f"claim_{name}": _table(table) for name, table in result._claim_tables().items()}
    for name, caption in result.captions.items():
        kind, number = name.split("_")
        title = f"{kind.capitalize()} {number.upper()}"
        body = _table(result._tables[name]) if kind == "table" else f"![{title}]({figure_folder}{name}.png)"
        parts[name] = f"{body}\n\n**{title}.** {caption}"
    return parts


def page(result: Reproduction) -> str:
    parts = pieces(result)
    blocks = [f"# {result._summary().title}", parts["runs"], "## Claims", parts["rule"], _differences(result)]
    for name, table in result._claim_tables().items():
        blocks += [f"### {table.title}", parts[f"claim_{name}"]]
    blocks += ["## Figures and tables", *(parts[name] for name in sorted(result.captions))]
    return "\n\n".join(blocks) + "\n"

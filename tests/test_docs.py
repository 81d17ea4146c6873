"""The manual's examples run, a page at a time, and its links lead somewhere.

A `python` block is executed, and so is each `$ ` line of a `console` block. A `toml` block that starts with
`# NAME.toml` is written to that file. Other blocks are left alone.
"""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

import mkdraft

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?P<indent> *)```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    """Each block's language and code, and the number of lines before the code."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        code = re.sub(rf"(?m)^{block['indent']}", "", block["code"])
        yield block["language"], code, text.count("\n", 0, block.start("code"))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_command(line, cli):
    """In this process, which spares each command the imports. Of the shell there is only a final `> FILE`."""
    program, *words = shlex.split(line, comments=True)
    arguments, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
    assert program == "mkdraft", f"put what is not mkdraft in an sh block: {line}"
    assert not {"|", "&&", "<", ">"} & set(arguments), f"put what needs a shell in an sh block: {line}"
    outcome = cli(*arguments)
    assert outcome.status == 0, f"{line}\n{outcome.err}"
    if target:
        Path(target).write_text(outcome.out, encoding="utf-8")


@each_page
def test_examples_run(page, cli, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code, offset in blocks(page):
        if language == "python":
            # The padding gives a traceback the page's own line numbers.
            exec(compile("\n" * offset + code, page, "exec"), namespace)
            capsys.readouterr()
        elif language == "console":
            commands = re.findall(r"(?m)^\$ (.+)$", code.replace("\\\n", " "))
            assert commands, f"line {offset}: a console block's commands start with '$ '"
            for command in commands:
                run_command(command, cli)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
            Path(named[1]).write_text(code, encoding="utf-8")


def test_the_tutorial_quotes_what_its_commands_give():
    files = ROOT / "examples" / "data"
    data = mkdraft.count_vcf(
        files / "variants.vcf.gz",
        reference=files / "reference.fa.gz",
        annotation=files / "genes.gff3.gz",
        outgroup="outgroup",
    )
    text = prose(ROOT / "docs" / "tutorial-data.md")
    quoted = [
        tuple(map(float, found)) for found in re.findall(r"(0\.\d\d) \([^)]*?(0\.\d\d) to (0\.\d\d)\)", text)
    ]
    results = [
        (mkdraft.mk_test(data, seed=1), ""),
        (mkdraft.asymptotic_mk(data, method="likelihood", seed=1), ""),
        (mkdraft.asymptotic_mk(data, seed=1), "bootstrap_"),
        (mkdraft.dfe_alpha(data, bootstraps=100, seed=1), ""),
    ]
    for figures, (result, prefix) in zip(quoted, results, strict=True):
        values = [getattr(result, key) for key in ("alpha", f"{prefix}ci_low", f"{prefix}ci_high")]
        # Rounding, and room for another release of numpy's generator.
        assert figures == pytest.approx(values, abs=0.02)


@each_page
def test_relative_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    broken = []
    for link in re.findall(r"""(?:\]\(|\b(?:src|href)=")(?!\w+:)([^)"\s]+)""", text):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken

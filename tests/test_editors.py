"""What `editors/` and docs/editor.md give to VS Code and Neovim."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sabs.frontends.registry import FRONT_ENDS
from sabs.language.syntax import identifiers
from sabs.language.syntax.parser import terminals
from sabs.language.syntax.scanner import SYMBOLS, scan
from sabs.support.spans import Source
from tests.helpers.paths import ROOT, SAMPLES
from tests.helpers.peers import need

EXTENSION = ROOT / "editors" / "vscode"
GRAMMAR = EXTENSION / "sabs.tmLanguage.json"
# Prints the innermost scope of each UTF-16 unit of its input.
TOKENIZE = """
const fs = require("fs"), textmate = require("vscode-textmate"), oniguruma = require("vscode-oniguruma");
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const onigLib = oniguruma.loadWASM(wasm).then(() => oniguruma);
const loadGrammar = async () => JSON.parse(fs.readFileSync(process.argv[1], "utf8"));
new textmate.Registry({ onigLib, loadGrammar }).loadGrammar("source.sabs").then((grammar) => {
  let state = textmate.INITIAL;
  const lines = fs.readFileSync(0, "utf8").split("\\n").map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return Array.from({ length: line.length + 1 }, (_, at) => tokens.findLast((t) => t.startIndex <= at).scopes.at(-1));
  });
  console.log(JSON.stringify(lines.flat()));
});
"""
SESSION = """
local function shows(text)
  return vim.wait(100000, function() return vim.inspect(vim.diagnostic.get(0)):find(text) ~= nil end)
end
assert(shows("unknown name"))
vim.cmd("%s/levl/level/ | write")
assert(shows("positive: holds"))
vim.lsp.buf.format({ timeout_ms = 100000 })
assert(vim.wait(100000, function() return #vim.diagnostic.get(0) == 0 end))
vim.cmd("write")
"""


def test_the_grammar_has_the_words_and_signs_of_the_scanner():
    words = {}
    patterns = json.loads(GRAMMAR.read_text("utf-8"))["patterns"]
    for pattern in patterns:
        if found := re.match(r"\\b\(\?:([\w|]+)\)\\b(\(\?=)?", pattern.get("match", "")):
            kind = "function" if "function" in pattern["name"] else "contextual" if found[2] else "reserved"
            words.setdefault(kind, set()).update(found[1].split("|"))
    assert words["reserved"] == identifiers.RESERVED
    assert words["contextual"] == {*identifiers.CONTEXTUAL, *identifiers.BINDING_WORDS}
    assert words["function"] == {*identifiers.FUNCTIONS, *identifiers.PAST_OPERATORS, "sum", "count"} - {
        "real"
    }
    assert set("".join(SYMBOLS)) <= set("".join(pattern.get("match", "") for pattern in patterns))


def test_the_extension_knows_the_endings_of_each_language():
    languages = json.loads((EXTENSION / "package.json").read_text("utf-8"))["contributes"]["languages"]
    assert {each["id"]: tuple(each["extensions"]) for each in languages} == {
        name: front_end.endings for name, front_end in FRONT_ENDS.items()
    }


def scopes(text):
    need("node")
    probe = ["node", "-e", "require('vscode-textmate'); require('vscode-oniguruma')"]
    if subprocess.run(probe, capture_output=True, check=False).returncode:
        pytest.skip("vscode-textmate and vscode-oniguruma are not on NODE_PATH")
    done = subprocess.run(
        ["node", "-e", TOKENIZE, GRAMMAR], input=text.encode(), capture_output=True, check=True
    )
    return json.loads(done.stdout)


def test_the_engine_of_vs_code_reads_the_samples_as_the_scanner_does():
    text = "\n".join(path.read_text("utf-8") for path in sorted(SAMPLES.rglob("*.sabs")))
    text += "\n/* var\nend */ var größe₁, end_2, éend: 0..3 def d = □ ¬ größe₁ ≥ 1.5 → ⊤"
    found, end, last = scopes(text), 0, None
    for token in scan(Source("all.sabs", text), terminals()):
        [scope] = set(found[token.start : token.end]) or {""}
        gap = [found[at] for at in range(end, token.start) if not text[at].isspace()]
        assert all(each.startswith("comment") for each in gap)
        if "@" in (token.value, last):
            wanted = "entity.name.tag"
        elif token.type in ("NAME", "INTEGER", "DECIMAL"):
            wanted = "variable|entity|support" if token.type == "NAME" else "constant.numeric"
        else:
            wanted = "source" if token.value in "(){}[],;:." else "keyword|storage|constant.language"
        assert not token.value or re.match(wanted, scope), token.span.line_text
        end, last = token.end, token.value


def test_a_word_that_is_not_reserved_is_a_keyword_only_in_its_place():
    text = """var fair, table, exists, max: int
    TYPE Id = 0..2 TABLE t(x: Id): Id {} FOR i IN Id: FAIR fair > max WHEN max > when and in
    invariant p: EXISTS i, j IN -1..2: exists IN {table, type} main { PAR k IN Id { tell par := 1 } }"""
    found = scopes(re.sub("[A-Z]{2,}", lambda word: word[0].lower(), text))
    for word in re.finditer(r"\w+", text):
        if word[0].lower() not in identifiers.RESERVED:
            assert found[word.start()].startswith("keyword") == word[0].isupper(), word


def test_neovim_with_the_lines_of_the_manual(tmp_path):
    need("nvim")
    pytest.importorskip("pygls")
    probe = ["nvim", "--clean", "--headless", "-c", "if !has('nvim-0.11') | cquit | endif", "-c", "quit"]
    if subprocess.run(probe, capture_output=True, check=False).returncode:
        pytest.skip("Neovim is older than 0.11")
    [lines] = re.findall(r"```lua\n(.*?)```", (ROOT / "docs" / "editor.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "init.lua").write_text(lines)
    (tmp_path / "session.lua").write_text(SESSION)
    model = tmp_path / "a.sabs"
    model.write_bytes(b"var level:int=1\r\ninvariant positive:levl>0\r\n")
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "XDG_STATE_HOME": str(tmp_path),
    }
    command = [
        "nvim",
        "--clean",
        "--headless",
        "-u",
        "init.lua",
        "a.sabs",
        "-S",
        "session.lua",
        "-c",
        "quit!",
    ]
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, timeout=400, check=False
    )
    assert b"rror" not in done.stderr
    assert model.read_bytes() == b"var level: int = 1\r\ninvariant positive: level > 0\r\n"

"""The page uses nothing that is newer than the browsers named in docs/install.md."""

import re

import pytest

from tests import ROOT

# What is easy to reach for, and came after Chrome 111, Firefox 115 or Safari 16.4.
TOO_NEW = re.compile(
    r"\.(checkVisibility|showPopover|togglePopover|showPicker|union|intersection|symmetricDifference|isSubsetOf"
    r"|isWellFormed|setHTMLUnsafe|getHTML|moveBefore|startViewTransition|toBase64|fromBase64|toArray)\("
    r"|\b(Object\.groupBy|Map\.groupBy|Promise\.withResolvers|Promise\.try|Array\.fromAsync|AbortSignal\.any"
    r"|URL\.canParse|URL\.parse|RegExp\.escape|Iterator\.from|requestIdleCallback|scrollend|Temporal\.)"
    r"|:has\(|:state\(|:user-invalid|:popover-open|light-dark\(|@scope|@property --|@starting-style"
    r"|text-wrap:|anchor-name|subgrid|content-visibility|scrollbar-gutter|^\s*&[ :.]",
    re.M,
)


@pytest.mark.parametrize("text", ["slider.checkVisibility()", "p:has(b) {}", "Object.groupBy(a, f)"])
def test_newer_features_are_recognised(text):
    assert TOO_NEW.search(text)


def test_no_script_or_style_uses_one():
    files = sorted((ROOT / "assets" / "components").iterdir())
    assert len(files) > 30
    assert [(file.name, found[0]) for file in files if (found := TOO_NEW.search(file.read_text("utf-8")))] == []

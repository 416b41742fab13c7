from engine.inputs.mentions import members, without_inputs

VINE = {
    "kind": "vine",
    "order": ["c", "b", "a"],
    "edges": [{"pair": ["a", "b"]}, {"pair": ["b", "c"]}, {"pair": ["a", "c"], "given": ["b"]}],
}
CORRELATION = {"kind": "correlation", "pairs": [["p", "q", 0.5], ["q", "r", 0.1]]}
MISWRITTEN = {"order": 5, "pairs": [7, ["x", {}, "y"]], "edges": [{"pair": ["x", "z"], "given": 1}]}


def test_members():
    assert [members(block) for block in (VINE, CORRELATION, MISWRITTEN)] == [list("cba"), list("pqr"), list("xyz")]


def test_only_what_involves_the_inputs_goes():
    empty = {"kind": "vine"}
    assert without_inputs([VINE, CORRELATION, empty, MISWRITTEN], {"c", "q"}) == [
        {"kind": "vine", "order": ["b", "a"], "edges": [{"pair": ["a", "b"]}]},
        empty,
        MISWRITTEN,
    ]

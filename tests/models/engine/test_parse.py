import contextlib
import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from marsad.data.messages import Refusal
from marsad.models.engine.expressions import number, substitute
from marsad.models.engine.parse import parse, write_expression

VALUES = {"S": 3.5, "I": 0.25, "beta": 2.0, "lambda": 7.0}
PYTHON = {"exp": math.exp, "sqrt": math.sqrt, "log": math.log, "sin": math.sin, "abs": abs}
PYTHON |= {"min": min, "max": max, "pi": math.pi, "lambda_": 7.0, "__builtins__": {}} | VALUES

# Unbracketed, so that precedence and associativity are on trial.
arithmetic = st.recursive(
    st.sampled_from([*VALUES, "pi", "2.", ".5", "1.5e1", "3.0"]),
    lambda part: st.one_of(
        st.tuples(part, st.sampled_from([" + ", "-", "*", " / ", "**", "^"]), part).map("".join),
        part.map("({})".format),
        part.map("-{}".format),
        st.builds("{}({})".format, st.sampled_from(["exp", "sqrt", "log", "sin", "abs"]), part),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), part, part),
    ),
    max_leaves=8,
)
PIECES = [*VALUES, *"()+-*/^,.[]'\"_ ", "**", "exp", "min", "9", "0", "1e308", "٣", "²", "\0", "é"]


@settings(max_examples=200)
@given(arithmetic)
@example("-S^I^beta - S / I / beta - 2.^-I")
def test_arithmetic_means_what_it_means_in_python(text):
    try:
        expected = eval(text.replace("^", "**").replace("lambda", "lambda_"), PYTHON)
        tree = parse(text, VALUES)
        value = substitute(tree, {name: number(v) for name, v in VALUES.items()}).value
    except (ArithmeticError, ValueError, TypeError):
        return
    except Refusal as refusal:
        assert "not a finite number" in str(refusal)
        return
    assert value == pytest.approx(expected)
    assert parse(write_expression(tree), VALUES) is tree


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_is_arithmetic_on_known_names_or_is_refused(text):
    with contextlib.suppress(Refusal):
        assert parse(text, VALUES).names <= VALUES.keys()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').system('true')", "`_` is not expected"),
        ("S.__class__", "`.` is not expected"),
        ("S[0]", r"`\[` is not expected"),
        ("eval(S)", "`eval` is not defined"),
        ("9**9**9", "not a finite number"),
        ("1e999 * S", "not a finite number"),
        ("S / (2 - 2)", "not a finite number"),
        ("(" * 500 + "S" + ")" * 500, "nest 25 levels"),
        ("-" * 500 + "S", "nest 25 levels"),
        ("S" + "^S" * 500, "nest 25 levels"),
        ("S" + "+I" * 500, "chain 100 operations"),
        ("S" * 10**6, "2,000 characters"),
        ("bta * S", "did you mean `beta`"),
        ("beta S", "write a product with"),
        ("", "ends too early"),
    ],
    ids=lambda text: text[:16],
)
def test_hostile_and_mistaken_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refusal, match=cause):
        parse(text, VALUES)

//! Seeded random conditions: against the `cel` crate's interpreter, and against any input.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use serde_json::{Value as Json, json};

use super::{ask, read};
use crate::condition::function::signatures;

/// Well-typed conditions. A capital stands for a Boolean, an Int, a Double, a String or a List of ints.
/// The first three forms of each end the recursion.
#[rustfmt::skip]
const GRAMMAR: [(char, &[&str]); 5] = [
    ('B', &[
        "context.b", "context.absent", "has(context.i)", "true", "false", "has(context.absent)", "!(B)",
        "(B && B)", "(B || B)", "(B && B || B && B)", "(B ? B : B)", "(B == B)", "(I == I)", "(I != I)",
        "(I < I)", "(I <= D)", "(D > I)", "(D >= D)", "(I == D)", "(S == S)", "(S < S)", "(L == L)",
        "(I in L)", "(S in [S, S])", "(S in context)", "(S != null)", "({'k': I} == {'k': I})",
        "S.contains(S)", "L.all(x, x > I || B)", "L.exists(x, 6 / x == I)", "L.exists_one(x, x < I)",
        "L.all(x, L.exists(y, x <= y))",
    ]),
    ('I', &[
        "context.i", "context.j", "2", "0", "(-3)", "9223372036854775807", "context.absent", "(I + I)",
        "(I - I * I)", "(I / I)", "(I % I)", "(-I)", "size(L)", "L[I]", "int(D)", "(B ? I : I)", "{'k': I}.k",
    ]),
    ('D', &["context.d", "2.0", "0.5", "(D + D)", "(D * D - D)", "(-D)", "double(size(L))"]),
    ('S', &["context.s", "'a'", "'b'", "''", "(S + S)", "string(I)", "(B ? S : S)"]),
    ('L', &["context.l", "[1, 2]", "[]", "[I, I]", "(L + L)", "L.map(x, x * I)", "L.filter(x, x != I)", "L.map(x, x > I, x + 1)"]),
];

fn expand(template: &str, depth: usize, choices: &mut impl Iterator<Item = Index>) -> String {
    let pieces = template.chars().map(|letter| match GRAMMAR.iter().find(|(symbol, _)| *symbol == letter) {
        Some((_, forms)) => {
            let forms = if depth == 0 { &forms[..3] } else { forms };
            let form = choices.next().map_or(forms[0], |choice| *choice.get(forms));
            expand(form, depth.saturating_sub(1), choices)
        }
        None => letter.to_string(),
    });
    pieces.collect()
}

fn to_cel(json: &Json) -> cel::Value {
    match json {
        Json::Number(number) if number.is_i64() => number.as_i64().unwrap().into(),
        Json::Array(items) => items.iter().map(to_cel).collect::<Vec<_>>().into(),
        Json::Object(map) => {
            map.iter().map(|(key, value)| (key.clone(), to_cel(value))).collect::<HashMap<_, _>>().into()
        }
        other => cel::to_value(other).unwrap(),
    }
}

fn any_json() -> impl Strategy<Value = Json> {
    let texts =
        ["", "é", "(", "NaN", "-1", "9999-12-30T22:00Z", "0001-01-01T00:00Z", "-2562047h", "-23:59", "UTC"];
    let leaf = prop_oneof![
        select(vec![
            json!(null),
            json!(true),
            json!(0),
            json!(-1),
            json!(i64::MIN),
            json!(u64::MAX),
            json!(1e308)
        ]),
        select(texts.to_vec()).prop_map(Json::from),
        any::<i64>().prop_map(Json::from),
    ];
    leaf.prop_recursive(2, 6, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Json::from),
            inner.prop_map(|a| json!({"a": a}))
        ]
    })
}

/// Every operator and every signature, over operands of any kind.
fn any_operation() -> impl Strategy<Value = String> {
    let signs = ["==", "!=", "<", ">=", "in", "+", "-", "*", "/", "%", "&&", "||"];
    let operations = signs.map(|sign| format!("(@ {sign} #)")).into_iter().chain(
        [
            "@[#]",
            "(-@)",
            "{@: #}",
            "@[?#]",
            "@.?a.a",
            "[?@]",
            "@.sortBy(x, x)",
            "@.transformMapEntry(k, v, #)",
        ]
        .map(String::from),
    );
    let calls = signatures().map(|signature| match (signature.is_method, signature.takes.len()) {
        (true, count) => format!("@.{}({})", signature.name, vec!["#"; count - 1].join(",")),
        (false, count) => format!("{}({})", signature.name, ["@", "#"][..count].join(",")),
    });
    let operand = |name| {
        let conversions = vec!["", "", "", "timestamp", "duration", "double", "uint", "bytes", "optional.of"];
        select(conversions).prop_map(move |conversion| format!("dyn({conversion}(context.{name}))"))
    };
    (select(operations.chain(calls).collect::<Vec<_>>()), operand("a"), operand("b"))
        .prop_map(|(form, a, b)| format!("type({}) != type", form.replace('@', &a).replace('#', &b)))
}

fn any_text() -> impl Strategy<Value = String> {
    let pieces = "( ) [ ] { } . , : ? ! - + == < && || in ' \" ''' r b ` \\ \\u \\x \\7 // \n é 😀 0 0x 1u 1e 1.5 \
                  null true context subject .a .id has( .all(x, .map( x size( .matches( timestamp( .? [? cel.bind(x, math. .orValue(";
    prop::collection::vec(select(pieces.split(' ').collect::<Vec<_>>()), 0..12)
        .prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        cases: 1000,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn well_typed_conditions_agree_with_the_interpreter_of_the_cel_crate(
        choices in prop::collection::vec(any::<Index>(), 40),
        (b, i, j, quarters) in (any::<bool>(), -2..4, 0..3, -8..12),
        s in select(vec!["", "a", "ab", "é"]),
        l in prop::collection::vec(-1..4, 0..4),
    ) {
        let text = expand("B", 3, &mut choices.into_iter());
        let context = json!({"b": b, "i": i, "j": j, "d": f64::from(quarters) / 4.0, "s": s, "l": l});
        // A constant part that fails is refused on loading, even where CEL would not reach it.
        let condition = read(&text);
        let failures = ["is out of range", "divides by zero", "]` is missing"];
        prop_assume!(!condition.as_ref().is_err_and(|problem| failures.iter().any(|end| problem.ends_with(end))));
        let condition = condition.unwrap();
        let mut variables = cel::Context::default();
        variables.add_variable_from_value("context", to_cel(&context));
        let expected = variables.resolve(&cel::parser::PrattParser::new().parse(&text).unwrap());
        prop_assert_eq!(ask(&condition, &context).ok().map(cel::Value::Bool), expected.ok(), "{}", text);
    }

    #[test]
    fn any_input_gives_a_value_or_a_fault(text in any_operation(), a in any_json(), b in any_json()) {
        let outcome = ask(&read(&text).unwrap(), &json!({"a": a, "b": b}));
        let quotes_a_part = |fault: String| fault.contains("context.") || fault.contains("...");
        prop_assert!(outcome.err().is_none_or(quotes_a_part));
    }

    #[test]
    fn any_text_is_read_or_refused_with_a_reason(
        choices in prop::collection::vec(any::<Index>(), 10),
        noise in any_text(),
        place in any::<Index>(),
        a in any_json(),
    ) {
        let mut damaged = expand("B", 2, &mut choices.into_iter());
        damaged.insert_str(place.index(damaged.len()), &noise);
        for text in [noise, damaged] {
            let outcome = read(&text).and_then(|condition| ask(&condition, &json!({"a": a})));
            prop_assert!(outcome.err().is_none_or(|reason| !reason.is_empty()));
        }
    }
}

//! JSON numbers, durations, and the extensions of CEL.

use serde_json::json;

use super::{assert_faults, assert_hold, assert_refused, outcome_with, warnings};
use crate::condition::function::{MAX_ARGUMENTS, signatures};

#[test]
fn a_json_integer_is_a_double_beside_a_double() {
    assert_hold(&[
        "context.two + 0.5 == 2.5 && 0.5 * context.two == 1.0 && context.two / 4.0 == 0.5",
        "context.two - context.half == 1.5 && -context.two + 0.5 == -1.5 && context.huge / 2.0 > 9e18",
        "context.huge + context.two > 1e19 && context.numbers.map(n, n * 0.5) == [0.5, 1, 1.5]",
        "math.abs(context.two) + 0.5 == 2.5 && context.?two.orValue(0.0) + 0.5 == 2.5",
    ]);
    assert_faults(&[
        ("context.half / 2 > 0", "cannot combine a double with an int"),
        ("size(context.ip) + context.half > 0", "cannot combine an int with a double"),
        ("context.two % context.half == 0", "cannot combine an int with a double"),
    ]);
    assert_refused(&[("1 + 0.5 > 0", "cannot combine"), ("context.a / 2 * 0.5 > 0", "cannot combine")]);
}

#[test]
fn a_json_integer_stays_an_int_among_ints() {
    assert_hold(&[
        "context.two + 1 == 3 && context.two % 2 == 0 && context.numbers[context.two] == 3",
        "context.numbers[2] / context.two == 1 && type(context.two * context.two) == int",
        "context.max - context.two == 9223372036854775805 && string(context.two + context.two) == '4'",
        "double(context.numbers[2] / context.two) == 1.0 && context.word.substring(context.two) == 'llo'",
    ]);
}

#[test]
fn a_quotient_that_meets_a_double_has_not_lost_its_remainder() {
    assert_hold(&[
        "context.numbers[2] / context.two * 100.0 == 150.0",
        "cel.bind(share, context.numbers[0] / context.two, share + 0.0) == 0.5",
        "math.ceil(context.numbers[2] / context.two) == 2.0",
    ]);
    assert!(warnings("context.a / context.b > 0.5").concat().contains("drops the remainder"));
    for plain in ["context.a / 2 > 1", "context.a / 2.0 > 1", "double(context.a) / context.b > 1"] {
        assert_eq!(warnings(plain), [""; 0], "{plain}");
    }
}

#[test]
fn a_duration_is_read_as_go_reads_it() {
    assert_hold(&[
        "duration('0') == duration('0s') && duration('-0') == duration('+0')",
        "duration('30m1h') == duration('90m') && duration('1s1s') == duration('2s')",
        "duration('1.5h30.5m') == duration('7230s') && duration('-.5s1.s') == duration('-1500ms')",
        "duration('1ns1us1µs1μs') == duration('3001ns') && duration('1.9ns') == duration('1ns')",
        "duration('0.3333333333333333333333333h') == duration('1199.999999999s')",
        "duration('-9223372036854775808ns') < duration('PT1H30M')",
    ]);
    for text in ["", "-", "1", "00", "s", ".s", "1d", "1.2.3s", "1s2", "--1s", "1s-1s", "1e3s"] {
        assert_refused(&[(&format!("duration('{text}') > duration('0')"), "needs a duration")]);
    }
    let too_long = format!("duration('1s{}h') > duration('0')", "9".repeat(60));
    assert_refused(&[
        (&too_long, "out of range"),
        ("duration('1s2562048h') > duration('0')", "out of range"),
    ]);
}

#[test]
fn strings_are_searched_and_rebuilt_by_characters() {
    assert_hold(&[
        "context.word.charAt(1) == 'é' && context.word.charAt(5) == '' && context.word.reverse() == 'olléh'",
        "context.word.indexOf('l') == 2 && context.word.indexOf('l', 3) == 3 && context.word.indexOf('x') == -1",
        "context.word.indexOf('', 5) == 5 && context.word.indexOf('l', 9) == -1",
        "context.word.lastIndexOf('l') == 3 && context.word.lastIndexOf('ll', 2) == 2",
        "context.word.lastIndexOf('l', 1) == -1 && context.word.lastIndexOf('') == 5",
        "context.word.lastIndexOf('hé', 0) == 0 && context.word.lastIndexOf('ll', 0) == -1",
        "context.ip.replace('.', '::') == '10::1::2::3' && context.ip.replace('.', '', 2) == '1012.3'",
        "context.ip.replace('.', '', 0) == context.ip && 'é!'.replace('', '-', -1) == '-é-!-'",
        "context.ip.split('.', 2) == ['10', '1.2.3'] && context.ip.split('.', 0) == []",
        "context.word.split('', 2) == ['h', 'éllo'] && context.word.split('', 0) == [] && ''.split(',') == ['']",
        "subject.properties.tags.join() == 'ab' && subject.properties.tags.join(', ') == 'a, b' && [].join() == ''",
        r#"strings.quote('é"\n\a\\\'') == r'''"é\"\n\a\\'"'''"#,
    ]);
    assert_faults(&[
        ("context.word.charAt(6) == ''", "is out of range"),
        ("context.word.indexOf('l', -1) == 0", "is out of range"),
        ("context.mixed.join() == ''", "`context.mixed.join()` finds an int where it needs a string"),
        ("context.two.replace('2', '') == ''", "`context.two` is an int, not a string"),
    ]);
}

#[test]
fn a_format_writes_each_kind_of_value() {
    assert_hold(&[
        "'%s is %d%%'.format([subject.id, context.two]) == 'alice is 2%'",
        "'%s'.format([[null, true, 2.0, 1u, b'a\\xff\\xffb', int]]) == '[null, true, 2, 1, a\\ufffdb, int]'",
        "'%s'.format([{'b': [], 10: {}, 2: context.half}]) == '{10: {}, 2: 0.5, b: []}'",
        "'%s %s'.format([timestamp(0), duration('1.5s')]) == '1970-01-01T00:00:00Z 1.5s'",
        "'%f %.0f %.1f %f'.format([context.two, 2.5, -0.26, 1.0 / 0.0]) == '2.000000 2 -0.3 Infinity'",
        "'%e %.1e'.format([1052.033, 0.00026]) == '1.052033e+03 2.6e-04'",
        "'%x %X %x %o %b %b'.format([-26, 255u, 'é', 8, 5, true]) == '-1a FF c3a9 10 101 1'",
    ]);
    assert_faults(&[
        ("'%d'.format([context.ip]) == ''", "finds a string where it needs an int or a uint or a double"),
        ("'%s %s'.format([context.ip]) == ''", "with a value for each clause"),
        ("'%é'.format([context.ip]) == ''", "needs a format"),
        ("'%.f'.format([context.half]) == ''", "needs a format"),
        ("'%.101f'.format([context.half]) == ''", "is out of range"),
    ]);
}

#[test]
fn a_bound_value_is_a_fault_only_where_it_is_read() {
    assert_hold(&[
        "cel.bind(parts, context.ip.split('.'), parts[0] == '10' && size(parts) == 4)",
        "cel.bind(a, context.two, cel.bind(a, a + 1, [1].all(b, a + b == 4)) && a == 2)",
        "cel.bind(risk, context.absent, !has(context.absent) || risk > 5)",
        "cel.bind(subject, {'id': 1}, subject.id == 1) && ['ab'].all(sets, sets.contains('a'))",
    ]);
    assert_faults(&[("cel.bind(risk, context.absent, risk > 5)", "`context.absent` is missing")]);
    assert_refused(&[
        ("cel.bind(a.b, 1, true)", "is written as `cel.bind(x, value, result)`"),
        ("cel.bind(a, a, true)", "unknown variable `a`"),
        ("cel.bind(a, subject.id, a == 1)", "cannot compare a string with an int"),
    ]);
}

#[test]
fn optional_access_forgives_what_is_absent() {
    assert_hold(&[
        "context.?two.orValue(0) == 2 && context.?absent.orValue(0) == 0 && context[?'ip'].hasValue()",
        "context.?device.os.value() == 'linux' && !context.?absent.os.name.hasValue()",
        "!context.?device.absent.hasValue() && context.?device['x-id'] == optional.of(4)",
        "has(context.?device.os) && !has(context.?absent.os) && subject.?id.value() == 'alice'",
        "resource.?properties.?owner == optional.of('alice') && context.?absent != optional.of(1)",
        "context.numbers[?0].hasValue() && !context.numbers[?3].hasValue() && !context.?numbers[-1].hasValue()",
        "context.?absent.or(context.?two).or(context.other).orValue(context.other) == 2",
        "[?context.?absent, ?context.?two, 3] == [2, 3] && {?'a': context.?absent, ?'b': context.?two} == {'b': 2}",
        "context.?two.optMap(n, n + 1).value() == 3 && context.?absent.optMap(n, n + 1) == optional.none()",
        "context.?device.optFlatMap(d, d.?os).hasValue() && !context.?device.optFlatMap(d, d.?absent).hasValue()",
        "[context.zero, context.nothing, context.empty, '', {}, false].all(x, !optional.ofNonZeroValue(x).hasValue())",
        "optional.ofNonZeroValue(context.two).hasValue() && type(context.?two) == optional_type",
        "context.numbers.first().value() == 1 && context.numbers.last().value() == 3 && !context.empty.last().hasValue()",
        "optional.unwrap([context.?absent, context.?two]) == [2] && [context.?two].unwrapOpt() == [2]",
    ]);
}

#[test]
fn optional_access_does_not_forgive_a_wrong_type() {
    assert_faults(&[
        ("context.?absent.value() == 1", "`context.?absent.value()` is missing"),
        ("context.absent.?os.hasValue()", "`context.absent` is missing"),
        ("context.ip.?v4.orValue(false)", "`context.ip` is a string"),
        ("context.?nothing.secret.orValue(false)", "`context.?nothing` is null, not a map"),
        ("context.numbers.?secret.orValue(false)", "cannot combine a list with a string"),
        ("context.?nothing.orValue(false) == true", "cannot compare null with a boolean"),
        ("resource.properties.?secret.orValue(false)", "is a string, not a boolean"),
        ("resource.properties.?secret == optional.of(true)", "cannot compare a string with a boolean"),
        ("context.two.orValue(1) == 2", "`context.two` is an int, not an optional value"),
        ("[?context.two] == [2]", "is an int, not an optional value"),
    ]);
    assert_refused(&[
        ("context.?a.b == 'x'", "`context.?a.b == 'x'` cannot compare an optional value with a string"),
        ("context.?a", "is an optional value, not a boolean"),
        ("context.?a.or(1).hasValue()", "`1` is an int, not an optional value"),
        ("subject.?department.hasValue()", "has no field `department`"),
    ]);
}

#[test]
fn macros_with_two_variables_see_keys_and_values() {
    assert_hold(&[
        "context.numbers.all(i, n, n == i + 1) && context.device.exists(key, value, value == 'linux')",
        "context.numbers.existsOne(i, n, i == 1) && !context.numbers.exists_one(i, n, i < n)",
        "context.numbers.all(i, a, [5].all(j, b, i + j < a && b == 5))",
        "context.numbers.transformList(i, n, i > 0, i * n) == [2, 6]",
        "context.numbers.transformMap(i, n, n * 2) == {0: 2, 1: 4, 2: 6}",
        "context.device.transformMapEntry(key, value, key == 'os', {value: key}) == {'linux': 'os'}",
    ]);
    assert_faults(&[("context.numbers.transformMapEntry(i, n, {'a': n}) == {}", "has the same key twice")]);
    assert_refused(&[("context.a.all(x, x, true)", "cannot both be named `x`")]);
}

#[test]
fn lists_are_sorted_sliced_and_flattened() {
    assert_hold(&[
        "[3, context.half, 2u].sort() == [0.5, 2, 3] && context.numbers.reverse() == [3, 2, 1]",
        "context.numbers.sortBy(n, n % 2) == [2, 1, 3] && context.empty.sort() == []",
        "context.numbers.slice(1, 3) == [2, 3] && lists.range(context.two) == [0, 1]",
        "[context.numbers, 4, [[5]]].flatten() == [1, 2, 3, 4, [5]] && [[[context.two]]].flatten(9) == [2]",
        "[3, context.two, 3.0, 1, 2].distinct() == [3, 2, 1] && (context.mixed + ['a', 1]).distinct() == [1, 'a']",
        "size([context.nothing, context.nothing, null].distinct()) == 1",
    ]);
    assert_faults(&[
        ("context.mixed.sort() == []", "cannot compare an int with a string"),
        ("context.device.sortBy(key, key) == []", "is a map, not a list"),
        ("context.numbers.slice(2, 4) == []", "is out of range"),
        ("context.numbers.flatten(-1) == []", "is out of range"),
        ("size([[context.nothing], [context.nothing]].distinct()) == 2", "cannot compare null with null"),
    ]);
}

#[test]
fn sets_answer_as_membership_does_whatever_their_size() {
    assert_hold(&[
        "sets.contains(context.numbers, [3.0, 1u]) && !sets.contains(context.numbers, [1, 4])",
        "sets.equivalent(context.numbers, [3, 2, 1, 1]) && !sets.equivalent(context.numbers, [1, 2])",
        "sets.intersects(context.mixed, ['a']) && !sets.intersects(context.numbers, [])",
        "sets.equivalent(lists.range(1000), lists.range(1000).reverse())",
        "!sets.contains(lists.range(50), lists.range(51)) && !sets.intersects(lists.range(50) + [null], [50])",
        "sets.contains(lists.range(50) + ['a'], lists.range(50))",
    ]);
    assert_faults(&[
        ("sets.intersects(context.numbers, ['1'])", "cannot compare an int with a string"),
        (
            "sets.contains(lists.range(50), lists.range(50) + [resource.id])",
            "cannot compare a string with an int",
        ),
    ]);
}

#[test]
fn math_keeps_the_kind_of_a_number() {
    assert_hold(&[
        "math.greatest(context.numbers) == 3 && math.least(context.two, 0.5, 1u, 7, 9) == 0.5 && math.least(4) == 4",
        "type(math.abs(-context.two)) == int && math.abs(-context.half) == 0.5 && math.sign(-context.two) == -1",
        "math.sign(0.0) == 0.0 && math.ceil(context.half) == 1.0 && math.floor(context.two) == 2.0",
        "math.round(-context.half) == -1.0 && math.trunc(-1.5) == -1.0 && math.sqrt(81) == 9.0",
        "math.isFinite(context.two) && math.isInf(context.half / 0.0) && !math.isNaN(context.half)",
        "math.bitAnd(context.two, 3) == 2 && math.bitOr(1u, 2u) == 3u && math.bitXor(1, 3) == 2 && math.bitNot(1) == -2",
        "math.bitShiftLeft(-1, 2) == -4 && math.bitShiftRight(-1, 1) == context.max && math.bitShiftLeft(1u, 64) == 0u",
    ]);
    assert_faults(&[
        ("math.greatest(context.empty) > 0", "is missing"),
        ("math.greatest(context.mixed) > 0", "finds a string where it needs"),
        ("math.abs(-context.max - 1) > 0", "is out of range"),
        ("math.sqrt(-context.two) > 0", "is out of range"),
        ("math.bitAnd(context.two, 1u) == 0", "cannot combine an int with a uint"),
        ("math.bitShiftLeft(1, -context.two) == 0", "is out of range"),
    ]);
    assert_refused(&[("math.gratest(1, 2) > 0", "did you mean `math.greatest`?")]);
}

#[test]
fn bytes_carry_text_to_and_from_base64() {
    assert_hold(&[
        "base64.encode(bytes(context.word)) == 'aMOpbGxv' && size(bytes(context.word)) == 6",
        "string(base64.decode('YQ==') + base64.decode('Yg')) == 'ab' && b'\\xff' > b'a' && type(b'') == bytes",
    ]);
    assert_faults(&[
        ("base64.decode(context.ip) == b''", "needs a string in base64"),
        ("string(bytes(context.ip) + b'\\xff') == ''", "needs bytes in UTF-8"),
        ("context.ip == b'10.1.2.3'", "cannot compare a string with bytes"),
    ]);
}

#[test]
fn what_an_extension_builds_is_paid_for() {
    let context = json!({"many": (0..2000).collect::<Vec<_>>(), "long": "a".repeat(50_000), "max": i64::MAX});
    let doubled = |value: &str| format!("[{value}]{}", ".map(x, [x, x])".repeat(24));
    for built in [
        "context.long.replace('a', context.long)",
        "context.long.replace('', context.long)",
        "context.many.map(n, context.long).join()",
        "context.many.map(n, '').join(context.long)",
        "context.many.map(n, context.long).sort()",
        "context.many.map(n, context.many).flatten()",
        "context.many.map(n, context.many.reverse())",
        "context.many.map(n, context.many.slice(0, 2000))",
        "context.many.map(n, [n]).distinct()",
        "context.many.map(n, sets.intersects(context.many, []))",
        "context.many.map(n, math.least(context.many))",
        "context.many.map(n, '%.100f'.format([1e300 * n]))",
        "context.many.map(n, base64.encode(bytes(context.long)))",
        "cel.bind(all, context.many.transformMap(i, n, n), context.many.transformMapEntry(i, n, all))",
        "lists.range(context.max)",
        "cel.bind(unused, lists.range(context.max), 1)",
        &format!("'%s'.format({})", doubled("context.max")),
        &format!("{}.flatten(99)", doubled("context.max")),
    ] {
        let fault = outcome_with(&format!("type({built}) == int"), &context).expect_err(built);
        assert!(fault.contains("limit of 100000 steps"), "{built}: {fault}");
    }
    let within_limit = "size(context.many.distinct().sort().transformMapEntry(i, n, {n: i})) == 2000";
    assert_eq!(outcome_with(within_limit, &context), Ok(true));
}

#[test]
fn every_argument_of_every_function_has_a_place() {
    assert_eq!(signatures().map(|signature| signature.takes.len()).max(), Some(MAX_ARGUMENTS));
}

//! Regorus. What each role may read is worked out beforehand, so a check is two look-ups.

use regorus::languages::rego::compiler::Compiler;
use regorus::rvm::vm::RegoVM;
use regorus::{Engine, Value};
use serde_json::{Map, json};
use workload::Office;

use crate::timing::Check;

const POLICY: &str = r#"package office
default allow := false
allow if {
    input.action == "read"
    data.readable[data.roles[input.user]][input.record]
}"#;
const RULE: &str = "data.office.allow";

pub(crate) fn interpreted(office: Office) -> anyhow::Result<Check> {
    let (mut engine, input) = (engine()?, inputs());
    engine.add_data(data(office)?)?;
    Ok(Box::new(move |user, record| {
        engine.set_input(input(user, record)?);
        Ok(engine.eval_rule(RULE.to_owned())? == Value::Bool(true))
    }))
}

pub(crate) fn compiled(office: Office) -> anyhow::Result<Check> {
    let policy = engine()?.compile_with_entrypoint(&RULE.into())?;
    let (mut machine, input) = (RegoVM::new(), inputs());
    machine.load_program(Compiler::compile_from_policy(&policy, &[RULE])?);
    machine.set_data(data(office)?)?;
    Ok(Box::new(move |user, record| {
        machine.set_input(input(user, record)?);
        Ok(machine.execute()? == Value::Bool(true))
    }))
}

fn engine() -> anyhow::Result<Engine> {
    let mut engine = Engine::new();
    engine.add_policy("office.rego".to_owned(), POLICY.to_owned())?;
    Ok(engine)
}

fn data(office: Office) -> anyhow::Result<Value> {
    let roles: Map<_, _> =
        (0..office.users).map(|n| (format!("u{n}"), format!("r{}", office.role_of(n)).into())).collect();
    let records = |role| Office::readable_by(role).map(|n| (format!("d{n}"), true)).collect();
    let readable: Map<_, _> = (0..office.roles()).map(|n| (format!("r{n}"), records(n))).collect();
    Value::from_json_str(&json!({"roles": roles, "readable": readable}).to_string())
}

/// The keys and the action are made once.
fn inputs() -> impl Fn(&str, &str) -> anyhow::Result<Value> {
    let [user_key, record_key, action_key, read] = ["user", "record", "action", "read"].map(Value::from);
    move |user, record| {
        let mut input = Value::new_object();
        let fields = input.as_object_mut()?;
        fields.insert(user_key.clone(), user.into());
        fields.insert(record_key.clone(), record.into());
        fields.insert(action_key.clone(), read.clone());
        Ok(input)
    }
}

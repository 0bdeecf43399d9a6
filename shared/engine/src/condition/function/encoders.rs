//! The encoders extension: base64.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::{Function, NO_SIGNATURE, Signature, global};
use crate::condition::budget::Budget;
use crate::condition::cause::{Cause, Notation};
use crate::condition::kind::Kinds;
use crate::condition::value::Value;

#[derive(Clone, Copy, Debug)]
pub(in crate::condition) enum Operation {
    Decode,
    Encode,
}

pub(super) static SIGNATURES: &[Signature] = &[
    global("base64.decode", &[Kinds::TEXT], Kinds::BYTES, Function::Encoders(Operation::Decode)),
    global("base64.encode", &[Kinds::BYTES], Kinds::TEXT, Function::Encoders(Operation::Encode)),
];

/// Writes padding, and reads with or without it.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

impl Operation {
    pub(super) fn apply<'a>(self, arguments: &[Value<'a>], budget: &mut Budget) -> Result<Value<'a>, Cause> {
        match (self, arguments) {
            (Self::Decode, [Value::Text(text)]) => {
                BASE64.decode(&**text).map(Value::bytes).map_err(|_| Cause::Unreadable(Notation::Base64))
            }
            (Self::Encode, [Value::Bytes(bytes)]) => {
                // The result is a third longer.
                budget.spend_on_bytes(bytes.len() / 3)?;
                Ok(Value::computed_text(BASE64.encode(&**bytes)))
            }
            _ => Err(NO_SIGNATURE),
        }
    }
}

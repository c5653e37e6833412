//! What can be wrong with a message on the wire.

use crate::standard::problem::{Quoted, causes};

causes! {
    pub(crate) enum WireCause {
        NotUtf8 { byte: usize } => {
            en: "is not UTF-8 at byte {byte}",
            ko: "{byte}번째 바이트부터 UTF-8이 아닙니다",
        }
        NotJson { error: String } => {
            en: "is not valid JSON: {error}",
            ko: "올바른 JSON이 아닙니다 ({error})",
        }
        NotObject => {
            en: "is not a JSON object",
            ko: "JSON 객체가 아닙니다",
        }
        NotList => {
            en: "is not a list",
            ko: "목록이 아닙니다",
        }
        NotString => {
            en: "is a list or an object, not a string",
            ko: "문자열이 아니라 목록 또는 객체입니다",
        }
        NotUnicode => {
            en: "is not valid Unicode",
            ko: "올바른 유니코드가 아닙니다",
        }
        NullOrEmpty => {
            en: "is null or empty",
            ko: "null이거나 비어 있습니다",
        }
        TooDeep { levels: usize } => {
            en: "nests deeper than {levels} levels",
            ko: "{levels}단계보다 깊게 중첩되어 있습니다",
        }
        TooManyItems { max: usize } => {
            en: "has more than {max} items",
            ko: "항목이 {max}개를 넘습니다",
        }
        Duplicate { list: &'static str } => {
            en: "occurs twice in {list}",
            ko: "{list}에 같은 값이 두 번 나옵니다",
        }
        WrongCount { count: u64, list: &'static str, length: u64 } => {
            en: "is {count}, {list} has {length}",
            ko: "{count}개라고 되어 있으나 {list}의 항목은 {length}개입니다",
        }
        MissingCount { list: &'static str, length: u64 } => {
            en: "is missing, {list} has {length}",
            ko: "없습니다 ({list}의 항목은 {length}개)",
        }
        TooManyDigits { value: Quoted, type_name: String } => {
            en: "is {value}, longer than {type_name} allows",
            ko: "{type_name}의 자릿수를 넘습니다 (입력값 {value})",
        }
        Negative { value: Quoted } => {
            en: "is {value}, which is negative",
            ko: "음수입니다 (입력값 {value})",
        }
        /// From an implementation of `Scalar` that gives only text.
        Other { text: String } => {
            en: "{text}",
            ko: "{text}",
        }
    }
}

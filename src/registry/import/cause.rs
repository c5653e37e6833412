//! What can be wrong with a file, with its structure, and with one of its cells.

use chrono::NaiveDate;

use crate::standard::Cause;
use crate::standard::problem::{Bilingual, Quoted, causes};

causes! {
    /// The file as a whole can't be read, or holds nothing.
    pub(super) enum FileCause {
        NoEntries => {
            en: "has no entries",
            ko: "항목이 없습니다",
        }
        Utf32 => {
            en: "is UTF-32; save it as UTF-8",
            ko: "UTF-32입니다. UTF-8로 저장하세요",
        }
        UnknownEncoding { line: usize } => {
            en: "is not UTF-8, UTF-16 or CP949 text at line {line}; save it as UTF-8",
            ko: "{line}번째 줄이 UTF-8, UTF-16, CP949 텍스트가 아닙니다. UTF-8로 저장하세요",
        }
        Binary => {
            en: "is neither text nor an XLSX workbook",
            ko: "텍스트도 XLSX 통합 문서도 아닙니다",
        }
        NoHeader { examples: String } => {
            en: "is not JSON or YAML, and has no row of headers such as {examples}",
            ko: "JSON이나 YAML이 아니고, {examples} 같은 머리글 행도 없습니다",
        }
        UnclosedQuote { row: usize } => {
            en: "has a quote in row {row} that is never closed",
            ko: "{row}행의 따옴표가 닫히지 않았습니다",
        }
        QuoteInsideCell { row: usize } => {
            en: "has a quote in row {row} that does not close at the cell's end; write a quote within a cell as \"\"",
            ko: "{row}행의 따옴표가 셀 끝에서 닫히지 않습니다. 셀 안의 따옴표는 \"\"로 쓰세요",
        }
        NotJson { error: String } => {
            en: "is not valid JSON: {error}",
            ko: "올바른 JSON이 아닙니다 ({error})",
        }
        NotYaml { error: String } => {
            en: "is not valid YAML: {error}",
            ko: "올바른 YAML이 아닙니다 ({error})",
        }
        NotObject => {
            en: "is not a JSON object",
            ko: "JSON 객체가 아닙니다",
        }
        OrgListNotList => {
            en: "has an org_list that is no list",
            ko: "org_list가 목록이 아닙니다",
        }
        WrongOrgCount { count: String, length: usize } => {
            en: "has org_cnt {count}, but {length} entries in org_list",
            ko: "org_cnt({count})와 org_list의 항목 수({length})가 다릅니다",
        }
        UnknownReplyField { key: Quoted } => {
            en: "has {key} beside org_list, which is no field of a reply",
            ko: "org_list 옆에 응답에 없는 항목이 있습니다 ({key})",
        }
        OtherFormat { format: Bilingual } => {
            en: "is {format}; open it, and save it as plain .xlsx or CSV",
            ko: "{format}입니다. 열어서 일반 .xlsx나 CSV로 저장하세요",
        }
        NoTable { format: Bilingual } => {
            en: "is {format}, not a table; put the table into a spreadsheet, and save it as .xlsx or CSV",
            ko: "표가 아니라 {format}입니다. 표를 스프레드시트에 옮겨 .xlsx나 CSV로 저장하세요",
        }
        Archive => {
            en: "is a compressed archive, not a workbook; unpack it, and give the file in it",
            ko: "통합 문서가 아니라 압축 파일입니다. 압축을 풀고 안의 파일을 올리세요",
        }
        NoHeaderInWorkbook { examples: String, sheet: Quoted, start: Quoted } => {
            en: "is a workbook, but no sheet has a row of headers such as {examples}; sheet {sheet} starts with {start}",
            ko: "통합 문서이지만 {examples} 같은 머리글 행이 있는 시트가 없습니다 ({sheet} 시트의 첫 셀 {start})",
        }
        OnlyHiddenTable { sheet: Quoted } => {
            en: "is a workbook whose only table is on the hidden sheet {sheet}; unhide that sheet if it is meant",
            ko: "통합 문서의 표가 숨겨진 {sheet} 시트에만 있습니다. 그 시트가 맞다면 숨기기를 취소하세요",
        }
        UnreadableWorkbook { error: String } => {
            en: "is not an XLSX workbook that can be read: {error}",
            ko: "읽을 수 있는 XLSX 통합 문서가 아닙니다 ({error})",
        }
    }
}

causes! {
    /// Something about a file's sheets, rows, headers or keys.
    pub(super) enum StructureCause {
        SecondTable { first: Quoted } => {
            en: "holds a table like that in {first}; keep one",
            ko: "{first} 시트와 같은 형식의 표가 있습니다. 하나만 남기세요",
        }
        SheetNotRead { read: Quoted } => {
            en: "is not read; only {read} is",
            ko: "읽지 않습니다. {read} 시트만 읽습니다",
        }
        HiddenSheet => {
            en: "is hidden, and is not read",
            ko: "숨겨진 시트여서 읽지 않습니다",
        }
        Uncalculated { cell: String } => {
            en: "has formulas that no spreadsheet has calculated, such as in {cell}; the results stored with them are used",
            ko: "스프레드시트가 계산한 적 없는 수식이 있습니다 ({cell} 등). 함께 저장된 결과값을 씁니다",
        }
        Hidden => {
            en: "is hidden or filtered out, but is read like any other; delete it if it is not meant",
            ko: "숨겨졌거나 필터로 가려져 있지만 다른 행과 똑같이 읽습니다. 적용하지 않으려면 행을 지우세요",
        }
        HiddenColumn { field: &'static str } => {
            en: "is hidden, but is read as {field}; delete the column if it is not meant",
            ko: "숨겨진 열이지만 {field} 항목으로 읽습니다. 적용하지 않으려면 열을 지우세요",
        }
        StruckOut => {
            en: "is struck out, but is read like any other; delete it if it is not meant",
            ko: "취소선이 그어져 있지만 다른 행과 똑같이 읽습니다. 적용하지 않으려면 행을 지우세요",
        }
        Placeholder { value: Quoted } => {
            en: "is {value}, which is taken as the value itself; enter the real value, or leave the cell empty to clear it",
            ko: "{value}를 그대로 값으로 읽습니다. 실제 값을 입력하거나, 지우려면 셀을 비워 두세요",
        }
        UnderGroup { group: Quoted, field: &'static str } => {
            en: "stands under {group}, and is read as {field}",
            ko: "{group} 아래에 있는 열을 {field} 항목으로 읽습니다",
        }
        HeaderAbove => {
            en: "looks like the header of another table, which is skipped; keep one table on a sheet",
            ko: "다른 표의 머리글로 보입니다. 그 표는 건너뛰니 한 시트에는 표를 하나만 두세요",
        }
        TooManyColumns { max: usize } => {
            en: "has more than {max} headers",
            ko: "머리글이 {max}개를 넘습니다",
        }
        StruckText => {
            en: "has text that is struck out, but is read like the rest; delete it if it is not meant",
            ko: "취소선이 그어진 글자도 똑같이 읽습니다. 적용하지 않으려면 지우세요",
        }

        AboveHeader { cells: usize } => {
            en: "stands above the header and is skipped ({cells} cells)",
            ko: "머리글 위에 있어 건너뜁니다 (셀 {cells}개)",
        }
        Comment => {
            en: "is a comment, and is skipped",
            ko: "주석이어서 건너뜁니다",
        }
        ShortRow { cells: usize, width: usize } => {
            en: "has {cells} cells and the header {width}; the fields at its end are left as they are",
            ko: "셀이 {cells}개인데 머리글은 {width}개입니다. 나머지 항목은 그대로 둡니다",
        }
        IgnoredColumns { headers: String } => {
            en: "has columns that are no fields, and are ignored: {headers}",
            ko: "등록 항목이 아닌 열은 무시합니다 ({headers})",
        }
        ServicesInTable => {
            en: "is for services, which a table can't nest; use service apply",
            ko: "표에는 서비스 목록을 넣을 수 없습니다. 서비스 파일로 따로 적용하세요",
        }
        NoHeaderAbove => {
            en: "has a value but no header",
            ko: "값은 있으나 머리글이 없습니다",
        }
        RepeatedHeader { header: Quoted, field: &'static str } => {
            en: "is {header}, but {field} is given already",
            ko: "{field} 항목이 이미 있습니다 (입력값 {header})",
        }
        MisspeltHeader { header: Quoted, suggestion: &'static str } => {
            en: "is {header}, which is no field; did you mean {suggestion}?",
            ko: "없는 항목입니다 (입력값 {header}). {suggestion} 항목을 뜻하나요?",
        }
        UnknownHeader { header: Quoted } => {
            en: "is {header}, which is no field; remove it, or see docs/administration.md for the fields",
            ko: "없는 항목입니다 (입력값 {header}). 지우거나 docs/administration.md에서 항목 이름을 확인하세요",
        }
        BlankKey => {
            en: "names no field",
            ko: "어떤 항목의 이름도 아닙니다",
        }
        NotEntry => {
            en: "is not an object of fields",
            ko: "항목들로 이루어진 객체가 아닙니다",
        }
        NotList => {
            en: "is not a list",
            ko: "목록이 아닙니다",
        }
    }
}

causes! {
    /// The value of one cell can't be used.
    pub(super) enum CellCause {
        NoResult => {
            en: "is a formula with no result; open the file in a spreadsheet and save it first",
            ko: "결과값이 없는 수식입니다. 먼저 스프레드시트에서 파일을 열어 저장하세요",
        }
        ZeroResult => {
            en: "is a formula that gives 0, as one does that refers to an empty cell or was never calculated; recalculate the workbook, or enter the value",
            ko: "결과가 0인 수식입니다. 빈 셀을 참조하거나 계산된 적이 없으면 이렇게 됩니다. 통합 문서를 다시 계산하거나 값을 직접 입력하세요",
        }
        FloatText { value: Quoted } => {
            en: "is {value}, which a script has written as a decimal number; export the column as text",
            ko: "스크립트가 소수로 바꾸어 쓴 값입니다. 이 열을 텍스트로 내보내세요 (입력값 {value})",
        }
        DateInText { value: Quoted } => {
            en: "is the date {value}, which a spreadsheet made of what was typed; format the column as text and enter it again",
            ko: "스프레드시트가 입력값을 날짜({value})로 바꾸었습니다. 열 서식을 텍스트로 바꾸고 다시 입력하세요",
        }
        NotADay { value: Quoted } => {
            en: "is the number {value}, formatted as a time or as a date that does not exist; format the column as text and enter it again",
            ko: "시각이나 있을 수 없는 날짜로 표시되는 수입니다. 열 서식을 텍스트로 바꾸고 다시 입력하세요 (입력값 {value})",
        }
        Distorted { value: Quoted } => {
            en: "is the number {value}, which its format shows as something else; format the column as text and enter it again",
            ko: "셀 서식 때문에 다른 값으로 보이는 수입니다. 열 서식을 텍스트로 바꾸고 다시 입력하세요 (입력값 {value})",
        }
        SeveralValues => {
            en: "has different values in the columns under its header",
            ko: "같은 머리글 아래의 열에 서로 다른 값이 있습니다",
        }
        FloatingPoint { number: serde_json::Number } => {
            en: "is the floating-point number {number}, which may have lost digits; write it as a string",
            ko: "부동소수점 수여서 자릿수를 잃었을 수 있습니다. 문자열로 쓰세요 (입력값 {number})",
        }
        NotOneValue => {
            en: "is a list or an object, not one value",
            ko: "값 하나가 아니라 목록 또는 객체입니다",
        }
        Scientific { value: Quoted } => {
            en: "is {value}, a number that a spreadsheet has rounded; format the column as text and enter it again",
            ko: "스프레드시트가 반올림한 수입니다. 열 서식을 텍스트로 바꾸고 다시 입력하세요 (입력값 {value})",
        }
        Rounded { value: Quoted } => {
            en: "is {value}, a number that a spreadsheet has rounded",
            ko: "스프레드시트가 반올림한 수입니다 (입력값 {value})",
        }
        SpreadsheetError { value: Quoted } => {
            en: "is {value}, a spreadsheet's error, not a value",
            ko: "값이 아니라 스프레드시트의 오류 표시입니다 (입력값 {value})",
        }
        Garbled { value: Quoted } => {
            en: "is {value}, text whose characters were lost to a wrong encoding; save the original as UTF-8",
            ko: "잘못된 인코딩으로 글자가 깨졌습니다. 원본을 UTF-8로 저장하세요 (입력값 {value})",
        }
        WrongItemObject { item: &'static str } => {
            en: "has an object that is not {{\"{item}\": …}}",
            ko: "{{\"{item}\": …}} 형식이 아닌 객체가 있습니다",
        }
        SeparatorInItem { value: Quoted } => {
            en: "has {value}, with a space or a separator in one item",
            ko: "한 항목 안에 공백이나 구분자가 있습니다 (입력값 {value})",
        }
        TooManyItems { max: usize } => {
            en: "has more than {max} items",
            ko: "항목이 {max}개를 넘습니다",
        }
        WrongCount { length: usize, count: Quoted } => {
            en: "has {length} items, but its count says {count}",
            ko: "항목은 {length}개인데 개수 값이 다릅니다 (입력값 {count})",
        }
        NotDigits { value: Quoted, length: usize } => {
            en: "is {value}, not {length} digits",
            ko: "숫자 {length}자리가 아닙니다 (입력값 {value})",
        }
        OneDigitShort { value: Quoted, found: usize, length: usize } => {
            en: "is {value} with {found} digits, not {length}; was a leading zero lost?",
            ko: "{length}자리가 아니라 {found}자리입니다. 맨 앞의 0이 빠졌는지 확인하세요 (입력값 {value})",
        }
        WrongDigitCount { value: Quoted, found: usize, length: usize } => {
            en: "is {value} with {found} digits, not {length}",
            ko: "{length}자리가 아니라 {found}자리입니다 (입력값 {value})",
        }
        NotUrl { value: Quoted, example: &'static str } => {
            en: "has {value}, not a URL such as {example}",
            ko: "{example} 같은 URL이 아닙니다 (입력값 {value})",
        }
        NotAddress { value: Quoted } => {
            en: "has {value}, not one IPv4 address such as 192.0.2.1",
            ko: "192.0.2.1 같은 IPv4 주소 하나가 아닙니다 (입력값 {value})",
        }
        NotHours { value: Quoted } => {
            en: "has {value}, not a range hhmm:hhmm on half hours such as 2230:0600",
            ko: "2230:0600처럼 30분 단위로 쓴 시간대가 아닙니다 (입력값 {value})",
        }
        OverlappingHours => {
            en: "has ranges that overlap",
            ko: "시간대가 서로 겹칩니다",
        }
        TooFewHours { hours: f64 } => {
            en: "covers {hours} hours, and must cover 6 or more",
            ko: "합계가 {hours}시간입니다. 6시간 이상이어야 합니다",
        }
        SerialDate { value: Quoted, day: NaiveDate } => {
            en: "is {value}, a spreadsheet's number for a date; if it means {day}, write that",
            ko: "스프레드시트의 날짜 일련번호입니다. {day}이라면 그렇게 쓰세요 (입력값 {value})",
        }
        AmbiguousDate { value: Quoted } => {
            en: "is {value}, not a date with one meaning; write it as 2021-09-05",
            ko: "뜻이 하나로 정해지는 날짜가 아닙니다. 2021-09-05처럼 쓰세요 (입력값 {value})",
        }
    }
}

/// The result of reading one cell.
pub(super) type CellResult<T> = Result<T, Cause>;

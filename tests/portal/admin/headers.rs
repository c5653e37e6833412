//! An office's own columns, near misses of a field's name, and headers over two rows.

use mydata_portal::registry::import::SERVICE;

use super::{assert_refused, read, read_as, warnings};
use crate::support::*;

#[test]
fn an_offices_own_columns_are_ignored_with_one_warning() {
    let file =
        "번호,기관코드,담당 부서,IP목록,비고\n1,A1TEST0000,전산팀,192.0.2.12,신규\n2,,,,\n3,,,,\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "ip_list": ["192.0.2.12"] }]))
    );
    assert_eq!(
        warnings(file),
        [
            "row 1 has columns that are no fields, and are ignored: \"번호\", \"담당 부서\", \"비고\""
        ]
    );
}

#[test]
fn the_usual_office_columns_are_not_taken_for_misspelt_fields() {
    let headers = "No.,구분,담당자,담당자명,전화번호,관리번호,접수일,등록일,이메일 주소,진행 상태,검토 의견,기관장,\
        중계기관 담당자,서비스명,Note,Email address,Description,Department,Zip,Date,기관명(영문)";
    for header in headers.split(',') {
        let file = format!("기관코드,{header}\n{BANK},아무개\n");
        assert_eq!(read(file), Ok(json!([{ "org_code": BANK }])), "{header}");
    }
}

#[test]
fn a_header_near_a_fields_name_is_refused_with_the_suggestion() {
    for (header, suggestion) in [
        ("ip_lsit", "ip_list"),
        ("IP목륵", "IP목록"),
        ("IP목록2", "IP목록"),
        ("허용 IP", "ip"),
        ("아이피", "ip"),
        ("기관면", "기관명"),
        ("org_nm", "org_name"),
        ("code", "org_code"),
        ("serial", "serial_num"),
        ("시리얼넘바", "시리얼넘버"),
        ("운영 도메인", "도메인"),
    ] {
        let file = format!("기관코드,{header}\n{BANK},x\n");
        let refusal = read(file).unwrap_err().to_lowercase();
        let expected = format!("did you mean {suggestion}?").to_lowercase();
        assert!(refusal.contains(&expected), "{refusal}");
    }
}

#[test]
fn an_unknown_key_in_json_or_yaml_is_still_refused() {
    assert_refused(
        r#"{"org_code": "A1TEST0000", "비고": "신규"}"#,
        "\"비고\", which is no field",
    );
    assert_refused(
        "org_code: A1TEST0000\nnote: new",
        "\"note\", which is no field",
    );
}

#[test]
fn a_file_without_a_header_or_of_the_other_kind_is_not_taken_for_office_columns() {
    assert_refused(
        "ZWTEST0000,중계기관,한울중계\n",
        "\"ZWTEST0000\", which is no field",
    );

    let services = "org_code,기관명,service_name,redirect_uri_list\nZMTEST0000,모아핀테크,모아,https://moa.example\n";
    assert_refused(services, "use service apply");
    assert_eq!(
        read_as(&SERVICE, services).unwrap()[0]["service_name"],
        "모아"
    );
}

#[test]
fn a_header_may_take_two_rows_in_a_csv_file() {
    let expected = json!([{ "org_code": BANK, "ip_list": ["192.0.2.11"], "serial_num": "7" }]);
    for header in [
        "기관코드,접속 정보,\n,IP목록,시리얼넘버",
        "기관코드,IP목록,시리얼넘버\norg_code,ip_list,serial_num",
        "기관코드,IP목록,인증서\n,,시리얼넘버",
    ] {
        let file = format!("참여기관 현황\n{header}\n{BANK},192.0.2.11,7\n");
        assert_eq!(read(&file), Ok(expected.clone()), "{header}");
        assert_eq!(warnings(&file), Vec::<String>::new());
    }
}

#[test]
fn a_first_row_that_holds_a_fields_name_is_still_data() {
    let file = "기관코드,기관구분\nZWTEST0000,중계기관\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": RELAY, "org_type": "04" }]))
    );
}

#[test]
fn in_a_csv_file_a_group_reaches_to_the_next() {
    let file = "기관코드,담당자,,중계기관,\n,성명,주소,기관코드,기관명\nA1TEST0000,아무개,서울,ZWTEST0000,한울중계\n";
    assert_refused(file, "column E is \"중계기관 기관명\", which is no field");

    let file =
        "기관코드,담당자,,중계기관\n,성명,주소,기관코드\nA1TEST0000,아무개,서울,ZWTEST0000\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "relay_org_code": RELAY }]))
    );
}

#[test]
fn a_forms_own_rows_are_skipped_with_a_warning() {
    let file = "구분,기관코드[필수],기관명\n,필수,선택\n필수,A1TEST0000,누리은행\n,합계,1\n,- 이하 여백 -,\n* 쉼표로 구분,,\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "org_name": "누리은행" }]))
    );
    assert_eq!(warnings(file).len(), 5);
}

#[test]
fn a_narrower_table_above_the_table_gets_a_warning() {
    let file =
        "기관코드,IP목록\nA1TEST0000,192.0.2.1\n\n기관코드,기관명,주소\nZWTEST0000,한울,서울\n";
    assert!(warnings(file)[0].starts_with("row 1 looks like the header of another table"));
}

#[test]
fn a_mark_for_the_same_or_for_nothing_gets_a_warning() {
    for mark in ["〃", "상동", "-", "변경 없음", "N/A"] {
        let warning = &warnings(format!("기관코드,주소\n{BANK},{mark}\n"))[0];
        assert!(
            warning.contains("which is taken as the value itself"),
            "{warning}"
        );
    }
}

#[test]
fn what_pandas_writes_is_read_or_named() {
    let file = ",org_code,serial_num\n0,A1TEST0000,1111111111\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "serial_num": "1111111111" }]))
    );
    assert_refused(
        file.replace("1111111111", "1111111111.0"),
        "written as a decimal number",
    );
}

#[test]
fn a_header_with_thousands_of_columns_is_refused() {
    let headers: String = (0..16_000).map(|number| format!(",열{number}")).collect();
    assert_refused(
        format!("기관코드{headers}\n{BANK}\n"),
        "row 1 has more than 500 headers",
    );
}

#[test]
fn a_serial_number_is_the_certificates_only_if_its_header_says_so() {
    let file = "일련번호,기관코드,인증서 일련번호\n7,A1TEST0000,1234567891\n";
    assert_eq!(
        read(file),
        Ok(json!([{ "org_code": BANK, "serial_num": "1234567891" }]))
    );
}

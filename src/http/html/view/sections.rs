//! The fields of each form about an entry, in their groups.

use super::Section;
use crate::registry::fields::{API_VERSION, PRIVATE_LINE, REPORTS_FROM};
use crate::requests::{CONTACT_EMAIL, CONTACT_NAME};
use crate::standard::fields::*;

pub(crate) const NEW_ORG: &[Section] = &[
    CODE,
    IDENTITY,
    CONNECTION,
    PROVIDERS,
    AUTHENTICATION,
    AUTHORITIES,
];

/// A code can't be changed.
pub(crate) const ORG: &[Section] = &[IDENTITY, CONNECTION, PROVIDERS, AUTHENTICATION, AUTHORITIES];

/// The approval decides the code, and the day from which reports are due.
pub(crate) const APPLICATION: &[Section] = &[
    APPLICANT,
    CONTACT,
    CONNECTION,
    PROVIDERS,
    AUTHENTICATION,
    AUTHORITIES,
];

pub(crate) const SERVICE: &[Section] = &[Section {
    korean: "서비스",
    english: "Service",
    fields: &[
        SERVICE_NAME,
        REPORTS_FROM,
        REDIRECT_URI_LIST,
        APP_SCHEME_LIST,
    ],
}];

const CODE: Section = Section {
    korean: "기관코드",
    english: "Code",
    fields: &[ORG_CODE],
};

const IDENTITY: Section = Section {
    korean: "기본 정보",
    english: "Identity",
    fields: &[
        ORG_NAME,
        ORG_TYPE,
        ORG_REGNO,
        CORP_REGNO,
        ADDRESS,
        REPORTS_FROM,
        IS_RCV_ORG,
    ],
};

const APPLICANT: Section = Section {
    fields: &[
        ORG_NAME, ORG_TYPE, ORG_REGNO, CORP_REGNO, ADDRESS, IS_RCV_ORG,
    ],
    ..IDENTITY
};

const CONTACT: Section = Section {
    korean: "담당자",
    english: "Contact",
    fields: &[CONTACT_NAME, CONTACT_EMAIL],
};

const CONNECTION: Section = Section {
    korean: "연결",
    english: "Connection",
    fields: &[
        DOMAIN,
        SERIAL_NUM,
        IP_LIST,
        DOMAIN_IP_LIST,
        API_VERSION,
        PRIVATE_LINE,
    ],
};

const PROVIDERS: Section = Section {
    korean: "정보제공자",
    english: "Providers",
    fields: &[INDUSTRY, AUTH_TYPE, RELAY_ORG_CODE, NP_TIME_LIST],
};

const AUTHENTICATION: Section = Section {
    korean: "통합인증",
    english: "Integrated authentication",
    fields: &[SERVER_CERT_ISSUER_DN, SERVER_CERT_SUBJECT_DN, CP_CODE],
};

const AUTHORITIES: Section = Section {
    korean: "통합인증기관",
    english: "Certification authorities",
    fields: &[CERT_ISSUER_DN, CERT_OID],
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::registry::fields::STATUS;
    use crate::registry::import;

    #[test]
    fn the_form_has_every_field_once() {
        let fields = NEW_ORG.iter().flat_map(|section| section.fields);
        let mut in_form: Vec<_> = fields.map(|field| field.name).collect();
        in_form.sort_unstable();
        // The status has buttons of its own.
        let mut stored = import::ORG.exported();
        stored.retain(|name| *name != STATUS.name);
        stored.sort_unstable();
        assert_eq!(in_form, stored);
    }
}

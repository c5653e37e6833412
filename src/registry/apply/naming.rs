//! Which organisation each row of a file is about.

use std::collections::{BTreeMap, HashMap};

use crate::registry::Snapshot;
use crate::registry::editor::Editor;
use crate::registry::import::{Draft, Drafts};
use crate::registry::rules::CodeIssuer;
use crate::standard::{Industry, OrgCode, OrgType};

/// Finds or issues the code of each row, and leaves out the rows that are to be skipped.
pub(super) fn name_rows<'d>(
    editor: &Editor<'_>,
    rows: &'d [Draft],
    file: &mut Drafts,
) -> Vec<(OrgCode, &'d Draft)> {
    let mut companies = Companies::new(&editor.before, rows);
    let (mut named, mut seen) = (Vec::new(), HashMap::new());
    for row in rows {
        let (given, org_type) = (
            row.get::<OrgCode>("org_code"),
            row.get::<OrgType>("org_type"),
        );
        if row.get::<String>("op_type").is_some_and(|op| op == "D") {
            file.warnings.push(row.problem(
                "op_type",
                "is D, so the row is skipped; use org delete or --prune",
            ));
            continue;
        }
        if org_type == Some(OrgType::Portal) && given != Some(editor.portal) {
            let cause = format!(
                "is 07, but this portal is {}, so the row is skipped",
                editor.portal
            );
            file.warnings.push(row.problem("org_type", cause));
            continue;
        }
        let code = match (given, row.get::<String>("org_regno"), org_type) {
            (Some(code), ..) => Ok(code),
            _ if ["org_code", "org_regno", "org_type", "industry"]
                .iter()
                .any(|field| row.is_bad(field)) =>
            {
                continue;
            }
            (None, Some(regno), Some(org_type)) => companies.code(regno, org_type, row),
            _ => Err("is missing; to have one issued, give org_regno and org_type".to_owned()),
        };
        match code.map(|code| (code, seen.insert(code, &row.place))) {
            Ok((code, None)) => named.push((code, row)),
            Ok((code, Some(other))) => file
                .problems
                .push(row.problem("org_code", format!("is {code}, as in {other}"))),
            Err(cause) => file.problems.push(row.problem("org_code", cause)),
        }
    }
    named
}

/// One of a company's codes, with the industry that it is for.
type Branch = (OrgCode, Option<Industry>);

/// The codes under each registration number and type, as they will be once the file is applied. Were it as they
/// are now, a file could be accepted once and be ambiguous the next time.
struct Companies {
    known: HashMap<(String, OrgType), Vec<Branch>>,
    issuer: CodeIssuer,
}

impl Companies {
    fn new(registry: &Snapshot, rows: &[Draft]) -> Self {
        let mut issuer = CodeIssuer::new(registry);
        let stored = registry.live_orgs().map(|org| &org.value);
        let mut traits: BTreeMap<_, _> = stored
            .map(|org| {
                (
                    org.org_code,
                    (org.org_regno.clone(), Some(org.org_type), org.industry),
                )
            })
            .collect();
        for (code, row) in rows
            .iter()
            .filter_map(|row| Some((row.get("org_code")?, row)))
        {
            let (regno, org_type, industry) = traits.entry(code).or_default();
            row.update("org_regno", regno);
            row.update("org_type", org_type);
            row.update("industry", industry);
            issuer.reserve(code, regno.as_deref());
        }
        let mut known = HashMap::<_, Vec<_>>::new();
        for (code, (regno, org_type, industry)) in traits {
            regno
                .zip(org_type)
                .into_iter()
                .for_each(|key| known.entry(key).or_default().push((code, industry)));
        }
        Self { known, issuer }
    }

    /// The code of a row that has none. The error continues a sentence that starts with `org_code`.
    fn code(&mut self, regno: String, org_type: OrgType, row: &Draft) -> Result<OrgCode, String> {
        let (industry, known) = (
            row.get("industry"),
            self.known.entry((regno.clone(), org_type)).or_default(),
        );
        // An absent column says nothing, so it must not make a known organisation look new.
        let fits = |own: Option<Industry>| own == industry || !row.fields.contains_key("industry");
        let same: Vec<_> = known
            .iter()
            .filter(|(_, own)| fits(*own))
            .map(|(code, _)| *code)
            .collect();
        match same[..] {
            [code] => Ok(code),
            [] => {
                let code = self
                    .issuer
                    .issue(&regno, org_type, industry)
                    .ok_or("can't be issued: every code is taken")?;
                known.push((code, industry));
                Ok(code)
            }
            _ => Err(format!(
                "is needed: {same:?} all fit this registration number, type and industry"
            )),
        }
    }
}

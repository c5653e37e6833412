//! What an ID token or the user info says about a person.

use serde::Deserialize;
use serde_json::{Map, Value};

/// It has no `Debug`, since it may hold a CI.
#[derive(Deserialize)]
pub(super) struct Claims(Map<String, Value>);

impl Claims {
    /// `None` also for a claim that is null or empty, which is how some providers say that they do not know it.
    ///
    /// `path` is first tried as one name, since a name may be a URL with dots in it.
    pub(super) fn find(&self, path: &str) -> Option<&Value> {
        let value = self.0.get(path).or_else(|| self.follow(path))?;
        (!value.is_null() && value != "").then_some(value)
    }

    fn follow(&self, path: &str) -> Option<&Value> {
        let mut names = path.split('.');
        let mut value = self.0.get(names.next()?)?;
        for name in names {
            value = value.get(name)?;
        }
        Some(value)
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.find(name)?.as_str()
    }

    /// In seconds since 1970, which may have a fraction.
    pub(super) fn time(&self, name: &str) -> Option<f64> {
        self.find(name)?.as_f64()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_claim_is_found_by_its_name_or_by_its_path() {
        let claims = json!({
            "https://id.example/ci": "by name",
            "account": { "ci": "by path", "unknown": null, "blank": "" },
        });
        let claims: Claims = serde_json::from_value(claims).unwrap();

        assert_eq!(claims.text("https://id.example/ci"), Some("by name"));
        assert_eq!(claims.text("account.ci"), Some("by path"));
        for path in [
            "ci",
            "account.unknown",
            "account.blank",
            "account.ci.deeper",
        ] {
            assert_eq!(claims.find(path), None, "{path}");
        }
    }
}

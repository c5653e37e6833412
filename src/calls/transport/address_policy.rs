//! Which addresses the portal may connect to. Whoever edits a `domain` must not thereby reach its own network.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, LazyLock};

use ipnet::IpNet;

/// The special-purpose ranges that are not reachable from the internet.
static NOT_PUBLIC: LazyLock<Vec<IpNet>> = LazyLock::new(|| {
    let ranges = "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 \
                  192.0.2.0/24 192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 \
                  2001::/23 2001:db8::/32 2002::/16 3fff::/20";
    ranges
        .split_whitespace()
        .filter_map(|range| range.parse().ok())
        .collect()
});

fn is_public(address: IpAddr) -> bool {
    let global = match address {
        IpAddr::V4(_) => true,
        IpAddr::V6(six) => match six.segments() {
            // NAT64 passes the connection on to the IPv4 address in the last 32 bits.
            [0x64, 0xff9b, 0, 0, 0, 0, ..] => {
                return is_public(Ipv4Addr::from_bits(six.to_bits() as u32).into());
            }
            // Global unicast is 2000::/3.
            [first, ..] => first & 0xe000 == 0x2000,
        },
    };
    global && !NOT_PUBLIC.iter().any(|range| range.contains(&address))
}

/// The rule for one scheme.
pub(super) struct AddressPolicy {
    pub allowed: Arc<[IpNet]>,
    /// Plain http may go only where `--allow-outbound` says, even if the address is public.
    pub is_plain_http: bool,
}

impl AddressPolicy {
    /// The addresses of a host that may be used. With none left, the error says why the first was refused.
    pub(super) fn admit(&self, mut found: Vec<SocketAddr>) -> Result<Vec<SocketAddr>, String> {
        let first = found.first().ok_or("its name has no address")?.ip();
        found.retain(|address| self.check(address.ip()).is_ok());
        if found.is_empty() {
            self.check(first)?;
        }
        Ok(found)
    }

    fn check(&self, address: IpAddr) -> Result<(), String> {
        let address = address.to_canonical();
        if self.allowed.iter().any(|range| range.contains(&address)) {
            return Ok(());
        }
        if self.is_plain_http {
            return Err(format!(
                "plain http to {address} needs that address within --allow-outbound"
            ));
        }
        if !is_public(address) {
            return Err(format!(
                "{address} is not a public address, and not within --allow-outbound"
            ));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(allowed: &[&str], is_plain_http: bool, address: &str) -> bool {
        let allowed = allowed.iter().map(|range| range.parse().unwrap()).collect();
        AddressPolicy {
            allowed,
            is_plain_http,
        }
        .check(address.parse().unwrap())
        .is_ok()
    }

    #[test]
    fn only_public_addresses_pass_by_default() {
        assert_eq!(NOT_PUBLIC.len(), 18);
        let inside = "127.0.0.1 0.0.0.0 10.1.2.3 172.31.0.1 192.168.0.1 169.254.1.1 100.64.0.1 255.255.255.255 :: ::1 \
                      ::ffff:127.0.0.1 ::127.0.0.1 fe80::1 fd00::1 ff02::1 64:ff9b::10.0.0.1 2002:a00:1::";
        for address in inside.split_whitespace() {
            assert!(!admits(&[], false, address), "{address}");
        }
        for address in [
            "172.32.0.1",
            "::ffff:172.32.0.1",
            "64:ff9b::172.32.0.1",
            "2400::1",
        ] {
            assert!(admits(&[], false, address), "{address}");
        }
    }

    #[test]
    fn a_range_opens_just_itself_and_plain_http_needs_one() {
        assert!(admits(&["10.1.0.0/16"], true, "::ffff:10.1.2.3"));
        assert!(!admits(&["10.1.0.0/16"], false, "10.2.0.1"));
        assert!(!admits(&["10.1.0.0/16"], true, "172.32.0.1"));
    }
}

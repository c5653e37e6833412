//! Running a portal: nodes, faults, limits, certificates, backups and upgrades.

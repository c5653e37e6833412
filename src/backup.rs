//! Backups, which are the same for both engines and so also the way from one to the other.

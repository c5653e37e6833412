//! The portal's calls to institutions.

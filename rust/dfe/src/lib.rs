//! mkdraft-dfe

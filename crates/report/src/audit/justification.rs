//! Why a vulnerability does not affect a project, in the words of VEX.

use serde::Serialize;

/// One of the [five justifications](https://github.com/openvex/spec/blob/main/OPENVEX-SPEC.md#status-justifications)
/// of a VEX statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Justification {
    /// The package is not part of what is shipped.
    ComponentNotPresent,
    /// The package is shipped without the vulnerable code.
    VulnerableCodeNotPresent,
    /// The vulnerable code is never run.
    VulnerableCodeNotInExecutePath,
    /// No attacker's input reaches the vulnerable code.
    VulnerableCodeCannotBeControlledByAdversary,
    /// A protection that cannot be turned off prevents the attack.
    InlineMitigationsAlreadyExist,
}

impl Justification {
    pub(crate) const ALL: [Self; 5] = [
        Self::ComponentNotPresent,
        Self::VulnerableCodeNotPresent,
        Self::VulnerableCodeNotInExecutePath,
        Self::VulnerableCodeCannotBeControlledByAdversary,
        Self::InlineMitigationsAlreadyExist,
    ];

    /// The name in OpenVEX and in `lockwright.toml`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::ComponentNotPresent => "component_not_present",
            Self::VulnerableCodeNotPresent => "vulnerable_code_not_present",
            Self::VulnerableCodeNotInExecutePath => "vulnerable_code_not_in_execute_path",
            Self::VulnerableCodeCannotBeControlledByAdversary => {
                "vulnerable_code_cannot_be_controlled_by_adversary"
            }
            Self::InlineMitigationsAlreadyExist => "inline_mitigations_already_exist",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|known| known.as_str() == name)
    }
}

#pragma once

#include <prismflow/parameters/parameters.h>
#include <prismflow/problem/domain.h>

namespace prismflow {
/// A key whose value means something else than it did.
struct SettingChange {
  std::string key;
  /// `was "1" and is now "2"`.
  std::string description;
};

/// Whether the key only says which mesh and degrees there are. The solver checks those themselves.
bool defines_unknowns(const std::string &key);

/// The changes among the keys that are not free on a resume. Those of the boundaries are compared
/// edge by edge, however the subsections group them.
std::vector<SettingChange> changed_settings(const Parameters &before, const Parameters &now,
                                            const Domain &domain);

/// The change of one key, if there is one.
std::optional<SettingChange> change_of(const std::string &key, const Parameters &before,
                                       const Parameters &now);

/// A checksum of the edges that each Boundary subsection has on this domain's mesh. Collective.
std::vector<double> edge_checksums(const Parameters &parameters, const Domain &domain);
} // namespace prismflow

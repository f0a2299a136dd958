#pragma once

#include <prismflow/postprocess/postprocessor.h>

namespace prismflow {
/// A boundary under the name that the user gave it, with its patches.
struct NamedBoundary {
  std::string name;
  std::vector<bool> patches;
};

/// Each group of the mesh, and `default`, with those of its patches whose type passes the test; if
/// there are any.
template <typename Test>
std::vector<NamedBoundary> all_boundaries(const Domain &domain, const Test &has_type) {
  std::vector<std::string> names;
  for (const BoundaryGroup &group : domain.mesh().groups)
    names.push_back(group.label());
  names.emplace_back("default");
  std::vector<NamedBoundary> boundaries;
  for (const std::string &name : names) {
    std::vector<bool> patches = domain.patches_of(name);
    for (unsigned int patch = 0; patch < patches.size(); ++patch)
      patches[patch] = patches[patch] && has_type(domain.condition(patch).type);
    if (patches != std::vector<bool>(patches.size(), false))
      boundaries.push_back({name, patches});
  }
  return boundaries;
}

/// The boundaries that a key lists. Throws an InputError for one that the mesh lacks or that is
/// periodic.
inline std::vector<NamedBoundary> read_boundaries(const PostprocessorSetup &setup,
                                                  const std::string &key) {
  std::vector<NamedBoundary> boundaries;
  for (const std::string &name : Parameters::names(setup.parameters.text(key))) {
    const std::vector<bool> patches =
        blame(setup.parameters.origin(key), [&] { return setup.domain.patches_of(name); });
    if (patches == std::vector<bool>(patches.size(), false))
      setup.parameters.fail(key, "The boundary ", name,
                            " is periodic, the axis, or has no edges, so nothing acts on it. "
                            "Remove it from the list.");
    boundaries.push_back({name, patches});
  }
  return boundaries;
}
} // namespace prismflow

#pragma once

#include <prismflow/equations/term.h>
#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// Calls visit(key, temperature or scalar) wherever a key of this name has a value for one.
template <typename Visitor>
void visit_scalar_keys(const Parameters &parameters, Problem &problem, const std::string &name,
                       const Visitor &visit) {
  if (const std::string key = "Temperature/" + name; parameters.has(key) && problem.temperature)
    visit(key, *problem.temperature);
  else if (parameters.has(key))
    parameters.fail(key, "This has no effect without a temperature. Set Temperature/Diffusivity, "
                         "or remove the line.");
  for (std::size_t s = 0; s < parameters.scalar_sections().size(); ++s)
    if (const std::string key = parameters.scalar_sections()[s] + "/" + name; parameters.has(key))
      visit(key, problem.more_scalars[s]);
}

TermKind body_force_kind();
TermKind buoyancy_kind();
TermKind given_pressure_kind();
TermKind sources_kind();
TermKind swirl_forces_kind();
} // namespace prismflow

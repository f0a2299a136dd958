#include "app/postprocessor_set.h"
#include "app/varied_constant.h"

namespace prismflow {
PostprocessorSet::PostprocessorSet(std::vector<PostprocessorKind> kinds,
                                   const PostprocessorSetup &setup)
    : kinds(std::move(kinds)), parameters(setup.parameters), output(setup.output) {
  create(setup.domain);
  // One that cannot follow the mesh is refused now, not in the middle of the run.
  if (MemoryArchive trial;
      setup.domain.problem().is_adaptive() || setup.domain.problem().stability.critical)
    for (const auto &member : members)
      member->serialize(trial);
}

void PostprocessorSet::create(const Domain &domain) {
  for (const PostprocessorKind &kind : kinds)
    members.push_back(
        kind.create({at_critical_value ? *at_critical_value : parameters, domain, output}));
}

void PostprocessorSet::leave_mesh() {
  if (luggage)
    return;
  luggage.emplace();
  for (const auto &member : members)
    member->serialize(*luggage);
  members.clear();
}

const std::vector<std::unique_ptr<Postprocessor>> &PostprocessorSet::on(const AdaptiveFlow &flow) {
  const FlowSolver &solver = flow.solver();
  if (luggage) {
    if (const auto &critical = solver.domain().problem().stability.critical)
      set_constant(at_critical_value.emplace(parameters), critical->name, flow.critical_value());
    create(solver.domain());
    luggage->rewind();
    for (const auto &member : members)
      member->serialize(*luggage);
    luggage.reset();
    for (std::size_t i = 0; has_started && i < members.size(); ++i)
      members[i]->start(solver, true);
  }
  return members;
}

void PostprocessorSet::start(const AdaptiveFlow &flow, const bool is_resumed) {
  for (const auto &member : on(flow))
    member->start(flow.solver(), is_resumed);
  has_started = true;
}
} // namespace prismflow

#include "app/postprocessor_set.h"

namespace prismflow {
PostprocessorSet::PostprocessorSet(std::vector<PostprocessorKind> kinds,
                                   const PostprocessorSetup &setup)
    : kinds(std::move(kinds)), parameters(setup.parameters), output(setup.output) {
  create(setup.domain);
  // One that cannot follow the mesh is refused now, not in the middle of the run.
  if (MemoryArchive trial; setup.domain.problem().is_adaptive())
    for (const auto &member : members)
      member->serialize(trial);
}

void PostprocessorSet::create(const Domain &domain) {
  for (const PostprocessorKind &kind : kinds)
    members.push_back(kind.create({parameters, domain, output}));
}

void PostprocessorSet::leave_mesh() {
  if (luggage)
    return;
  luggage.emplace();
  for (const auto &member : members)
    member->serialize(*luggage);
  members.clear();
}

const std::vector<std::unique_ptr<Postprocessor>> &PostprocessorSet::on(const FlowSolver &solver) {
  if (luggage) {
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

void PostprocessorSet::start(const FlowSolver &solver, const bool is_resumed) {
  for (const auto &member : on(solver))
    member->start(solver, is_resumed);
  has_started = true;
}
} // namespace prismflow

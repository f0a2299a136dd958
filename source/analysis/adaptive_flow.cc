#include "analysis/mesh_follower.h"
#include "analysis/output_doubts.h"
#include "analysis/steady_rounds.h"

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/analysis/field_transfer.h>
#include <prismflow/base/errors.h>
#include <prismflow/base/memory_archive.h>

#include <algorithm>

namespace prismflow {
namespace {
void add_timings(const Timings &more, Timings &sums) {
  for (const auto &task : more) {
    const auto known = std::find_if(sums.begin(), sums.end(),
                                    [&](const auto &sum) { return sum.first == task.first; });
    if (known == sums.end())
      sums.push_back(task);
    else
      known->second += task.second;
  }
}
} // namespace

AdaptiveFlow::AdaptiveFlow(Problem problem, MPI_Comm communicator)
    : AdaptiveFlow(std::make_shared<const Domain>(std::move(problem), Communicator(communicator))) {
  begin();
}

AdaptiveFlow::AdaptiveFlow(std::shared_ptr<const Domain> domain)
    : base(std::move(domain)), current(std::make_unique<FlowSolver>(base)),
      largest_count(base->mesh().n_global_triangles) {
  if (base->problem().is_adaptive() && base->problem().steady)
    rounds = std::make_unique<SteadyRounds>();
  else if (base->problem().is_adaptive())
    follower = std::make_unique<MeshFollower>(*base);
}

AdaptiveFlow::~AdaptiveFlow() = default;

void AdaptiveFlow::change_to(std::shared_ptr<const BisectedMesh> mesh, const unsigned int degree,
                             const FlowSolver::Continuation &continuation,
                             std::shared_ptr<const StoredFlow> steady_guess) {
  const Stopwatch::Lap lap(change_watch);
  auto domain =
      std::make_shared<const Domain>(*base, std::move(mesh), degree, std::move(steady_guess));
  if (before_change)
    before_change();
  MemoryArchive control;
  current->serialize_control(control);
  // If the new solver cannot be made, the old one stays.
  auto next = std::make_unique<FlowSolver>(std::move(domain), continuation);
  add_timings(current->timings(), earlier_timings);
  current = std::move(next);
  control.rewind();
  if (continuation.n_steps > 0)
    current->serialize_control(control);
  ++mesh_count;
  largest_count = std::max(largest_count, current->domain().mesh().n_global_triangles);
}

void AdaptiveFlow::begin() {
  while (follower && current->state().n_steps == 0)
    if (std::shared_ptr<const BisectedMesh> mesh = follower->judge(*current))
      change_to(std::move(mesh), base->problem().space_degree, {});
    else
      return;
}

void AdaptiveFlow::step_in_time() {
  for (;;) {
    const FlowState &state = current->deviation();
    FlowSolver::Continuation before = {state.time, state.n_steps};
    const Vector fields = state.velocity;
    current->step();
    std::shared_ptr<const BisectedMesh> mesh;
    {
      const Stopwatch::Lap lap(estimate_watch);
      if (mesh = follower->judge(*current); !mesh)
        return;
      if (before.n_steps > 0)
        before.fields = FieldTransfer(current->equations(), fields);
    }
    before.n_retries = state.n_retries + 1;
    change_to(std::move(mesh), base->problem().space_degree, before);
  }
}

void AdaptiveFlow::restart_on(std::shared_ptr<const BisectedMesh> mesh,
                              std::shared_ptr<const StoredFlow> guess) {
  change_to(std::move(mesh), base->problem().space_degree,
            {0, current->state().n_steps, current->state().n_retries}, std::move(guess));
}

void AdaptiveFlow::step_to_steady_state() {
  if (next_mesh) {
    last_mesh = current->domain().bisected_mesh();
    last_result = current->stored_flow();
    restart_on(std::exchange(next_mesh, {}), last_result);
  }
  try {
    current->step();
  } catch (const RunFailure &) {
    if (!last_mesh)
      throw;
    rounds->give_up("Newton's method fails on a finer mesh; the flow may have no steady state");
    restart_on(std::exchange(last_mesh, {}), last_result);
    current->step();
  }
  if (!current->finished())
    return;
  const Stopwatch::Lap lap(estimate_watch);
  // A checkpoint may have had another degree.
  if (current->domain().problem().space_degree != base->problem().space_degree) {
    next_mesh = current->domain().bisected_mesh();
    return;
  }
  next_mesh = rounds->judge(*current);
  if (report)
    report(rounds->report);
}

void AdaptiveFlow::step() {
  if (follower)
    return step_in_time();
  if (rounds)
    return step_to_steady_state();
  current->step();
  if (current->finished() && base->problem().has_steady_outputs()) {
    const Stopwatch::Lap lap(estimate_watch);
    doubts = doubts_about_outputs(*current);
  }
}

void AdaptiveFlow::run() {
  while (!finished())
    step();
}

std::vector<OutputError> AdaptiveFlow::estimates() const {
  return rounds && current->finished() ? rounds->estimates : std::vector<OutputError>();
}

std::vector<std::string> AdaptiveFlow::warnings() const {
  const std::string shortfall = follower ? follower->shortfall() : rounds ? rounds->shortfall : "";
  return shortfall.empty() ? doubts : std::vector{shortfall};
}

Timings AdaptiveFlow::timings() const {
  Timings sums = earlier_timings;
  add_timings(current->timings(), sums);
  if (base->bisected_mesh())
    sums.emplace_back("error estimates", estimate_watch.seconds());
  if (base->problem().is_adaptive())
    sums.emplace_back("changes of mesh", change_watch.seconds());
  return sums;
}

void AdaptiveFlow::serialize_mesh(Archive &archive) {
  double checksum = base->fingerprint();
  archive.number("adaptation/base checksum", checksum);
  if (checksum != base->fingerprint())
    throw InputError("The checkpoint was adapted from another mesh. Restore the mesh, or run "
                     "without --resume; Flow/Start from can take up its flow.");
  const BisectedMesh &mesh = *current->domain().bisected_mesh();
  const BisectedMesh::Cuts own = mesh.cuts();
  std::string text(own.size(), '0');
  std::transform(own.begin(), own.end(), text.begin(),
                 [](const bool is_cut) { return is_cut ? '1' : '0'; });
  archive.text("adaptation/cuts", text);
  if (!archive.is_loading())
    return;
  BisectedMesh::Cuts cuts(text.size());
  std::transform(text.begin(), text.end(), cuts.begin(), [](const char c) { return c == '1'; });
  unsigned int degree = base->problem().space_degree;
  if (rounds)
    archive.number("identity/Space degree", degree);
  if (cuts != own || degree != current->domain().problem().space_degree)
    change_to(std::make_shared<const BisectedMesh>(mesh.with_cuts(cuts)), degree, {});
}

void AdaptiveFlow::serialize(Archive &archive) {
  if (!base->problem().is_adaptive())
    return current->serialize(archive);
  serialize_mesh(archive);
  current->serialize(archive);

  archive.number("adaptation/meshes", mesh_count);
  archive.number("adaptation/most triangles", largest_count);
  if (follower)
    follower->serialize(archive);
}
} // namespace prismflow

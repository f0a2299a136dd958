#include "analysis/mesh_follower.h"
#include "analysis/mode_study.h"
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
  if (base->problem().has_modes())
    study = std::make_unique<ModeStudy>(base->problem(), during_search);
  if (study && study->threshold)
    solved_value = study->threshold->value();
}

AdaptiveFlow::~AdaptiveFlow() = default;

void AdaptiveFlow::change_to(std::shared_ptr<const BisectedMesh> mesh, const unsigned int degree,
                             const FlowSolver::Continuation &continuation,
                             std::shared_ptr<const StoredFlow> steady_guess) {
  const Stopwatch::Lap lap(change_watch);
  change_to(std::make_shared<const Domain>(*base, std::move(mesh), degree, std::move(steady_guess)),
            continuation);
  ++mesh_count;
}

void AdaptiveFlow::change_to(std::shared_ptr<const Domain> domain,
                             const FlowSolver::Continuation &continuation) {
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
  if (current->finished())
    end_round();
}

void AdaptiveFlow::end_round() {
  const auto say = [&](const std::string &line) {
    if (report)
      report(line);
  };
  // A checkpoint may have had another degree.
  if (current->domain().problem().space_degree != base->problem().space_degree) {
    next_mesh = current->domain().bisected_mesh();
    return;
  }
  std::optional<LocatedError> eigenvalue;
  if (study) {
    const Stopwatch::Lap lap(mode_watch);
    study->examine(*current);
    if (rounds)
      eigenvalue = study->locate_error(*current);
  }
  if (rounds) {
    const Stopwatch::Lap lap(estimate_watch);
    next_mesh = rounds->judge(*current, eigenvalue);
    say(rounds->report);
  }
  if (study && !next_mesh) {
    const Stopwatch::Lap lap(mode_watch);
    if (study->threshold)
      say(study->report());
    has_next_value = study->conclude(*current);
    last_trial = has_next_value ? current->stored_flow() : nullptr;
  }
  if (!rounds && !has_next_value && base->problem().has_steady_outputs()) {
    const Stopwatch::Lap lap(estimate_watch);
    doubts = doubts_about_outputs(*current);
  }
}

void AdaptiveFlow::change_value() {
  const Stability stability = base->problem().stability;
  Problem problem =
      stability.critical.value().problem_at(study->threshold.value().value(), base->communicator);
  problem.stability = stability;
  problem.steady_guess = last_trial;
  const auto next = std::make_shared<const Domain>(std::move(problem), base->communicator);
  std::shared_ptr<const Domain> domain = next;
  if (rounds && next->fingerprint() == base->fingerprint())
    domain = std::make_shared<const Domain>(*next, current->domain().bisected_mesh(),
                                            next->problem().space_degree, last_trial);
  change_to(std::move(domain), {0, current->state().n_steps, current->state().n_retries});
  base = next;
  solved_value = study->threshold.value().value();
  has_next_value = false;
  last_mesh = nullptr;
  if (rounds)
    rounds = std::make_unique<SteadyRounds>();
}

void AdaptiveFlow::step_at_value() {
  try {
    if (has_next_value)
      change_value();
    return step_to_steady_state();
  } catch (const RunFailure &) {
    // Failures of the modes, or of the search itself, come with a converged state.
    if (!last_trial || (current->finished() && !has_next_value))
      throw;
    study->threshold.value().record_failure("where no steady state was found");
  } catch (const InputError &) {
    if (!has_next_value)
      throw;
    study->threshold.value().record_failure("which the case does not allow");
  }
  has_next_value = true;
  next_mesh = nullptr;
}

void AdaptiveFlow::step() {
  if (follower)
    step_in_time();
  else if (study && study->threshold)
    step_at_value();
  else if (base->problem().steady)
    step_to_steady_state();
  else
    current->step();
}

void AdaptiveFlow::run() {
  while (!finished())
    step();
}

std::vector<OutputError> AdaptiveFlow::estimates() const {
  std::vector<OutputError> all;
  if (rounds && current->finished())
    all = rounds->estimates;
  if (study && finished()) {
    all.erase(std::remove_if(all.begin(), all.end(),
                             [](const OutputError &output) {
                               return output.name().rfind("eigenvalues[", 0) == 0;
                             }),
              all.end());
    all.insert(all.end(), study->estimates.begin(), study->estimates.end());
  }
  return all;
}

const Spectrum &AdaptiveFlow::spectrum() const {
  static const Spectrum none = {};
  return study && finished() && study->estimates.size() > 1 ? study->spectrum : none;
}

std::vector<std::string> AdaptiveFlow::warnings() const {
  const std::string shortfall = follower ? follower->shortfall() : rounds ? rounds->shortfall : "";
  std::vector<std::string> all = shortfall.empty() ? doubts : std::vector{shortfall};
  all.insert(all.end(), spectrum().warnings.begin(), spectrum().warnings.end());
  return all;
}

Timings AdaptiveFlow::timings() const {
  Timings sums = earlier_timings;
  add_timings(current->timings(), sums);
  if (study)
    sums.emplace_back("modes", mode_watch.seconds());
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

void AdaptiveFlow::serialize_study(Archive &archive) {
  if (!archive.is_loading() && !spectrum().modes.empty())
    study->save(archive);
  if (!study->threshold)
    return;
  // The search starts anew from the value of the state, as other settings may have changed.
  const std::string name = study->threshold->name;
  double value = solved_value;
  archive.number("stability/critical " + name, value);
  if (value != solved_value) {
    study->start_search_at(base->problem(), value);
    change_value();
  }
}

void AdaptiveFlow::serialize(Archive &archive) {
  if (study)
    serialize_study(archive);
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

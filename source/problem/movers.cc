#include "problem/movers.h"
#include "problem/data_survey.h"

#include <prismflow/base/errors.h>

namespace prismflow {
namespace {
/// Of the run: differences over less time would lose their digits.
constexpr double least_spacing = 1e-5;
/// How far an arc's ends may differ in their radius, and its inside stray over its length.
constexpr double round_ends = 1e-5, round_inside = 1e-2;

/// By a one-sided difference of sixth order.
std::pair<double, double> value_and_rate(const ScalarField &field, const Vec2 point,
                                         const Moment &moment) {
  constexpr std::array<double, 6> weights = {6, -15. / 2, 20. / 3, -15. / 4, 6. / 5, -1. / 6};
  const double time = just_before(moment.time), value = finite_value(field, point, time),
               step = time - weights.size() * moment.spacing > moment.earliest ? -moment.spacing
                                                                               : moment.spacing;
  double sum = 0;
  for (std::size_t i = 0; field && field.depends_on_time && i < weights.size(); ++i)
    sum +=
        weights[i] * (finite_value(field, point, time + static_cast<double>(i + 1) * step) - value);
  return {value, sum / step};
}

void measure_body(const StaggeredMesh &whole, Mover &mover) {
  mover.is_round = true;
  for (const DualCell &cell : whole.cells) {
    if (!cell.at_boundary() || !mover.patches[cell.patch()])
      continue;
    const auto radius = [&](const double s) { return norm(cell.map({1 - s, s}) - mover.pivot); };
    mover.radius = std::max({mover.radius, radius(0), radius(0.5), radius(1)});
    mover.is_round = mover.is_round && std::abs(radius(1) - radius(0)) < round_ends * radius(0);
    for (const double s : {0.25, 0.5, 0.75})
      mover.is_round = mover.is_round && std::abs(radius(s) - radius(0)) <
                                             round_inside * cell.map.length({1, 0}, {0, 1});
  }
}

Mover mover_of_body(const Domain &domain, const StaggeredMesh &whole, const unsigned int number) {
  const Body &body = domain.problem().bodies[number];
  Mover mover = {number, {}, body.origin, std::vector<bool>(whole.patches.size()), body.pivot};
  for (const std::string &name : body.names) {
    const std::vector<bool> own = blame(body.origin, [&] { return domain.patches_of(name); });
    if (own == std::vector<bool>(own.size(), false))
      throw InputError(concat(body.origin, "The boundary ", name,
                              " is periodic, the axis, or has no edges, so it cannot be a body."));
    for (std::size_t patch = 0; patch < own.size(); ++patch)
      mover.patches[patch] = mover.patches[patch] || own[patch];
  }
  for (unsigned int patch = 0; patch < mover.patches.size(); ++patch)
    mover.walls.push_back(mover.patches[patch] && domain.condition(patch).is_wall());
  measure_body(whole, mover);
  return mover;
}
} // namespace

Moment Moment::in_slab(const Problem &problem, const double start, const double duration,
                       const double tau) {
  return {start + tau * duration, start,
          std::max(duration / 64, least_spacing * (problem.end_time > 0 ? problem.end_time : 1))};
}

Shift Mover::shift_of(const Vec2 point, const Moment &moment, const std::vector<BodyState> &bodies,
                      const double share) const {
  if (body == no_index) {
    const auto [x, u] = value_and_rate(displacement[0], point, moment);
    const auto [y, v] = value_and_rate(displacement[1], point, moment);
    return {{x, y}, {u, v}};
  }
  const auto &[place, rate] = bodies[body];
  Shift shift = {share * Vec2{place[0], place[1]}, share * Vec2{rate[0], rate[1]}};
  if (is_round || (place[2] == 0 && rate[2] == 0))
    return shift;
  // To blend the angle, not the places, keeps the areas around a body that turns.
  const double sine = std::sin(share * place[2] / 2), cosine = std::cos(share * place[2] / 2);
  const Vec2 arm = point - pivot, turn = -2 * sine * (sine * arm + cosine * turn_right(arm));
  return {shift.place + turn, shift.rate - share * rate[2] * turn_right(arm + turn)};
}

std::vector<Mover> find_movers(const Domain &domain, const StaggeredMesh &whole) {
  const Problem &problem = domain.problem();
  std::vector<Mover> movers;
  for (unsigned int b = 0; b < problem.bodies.size(); ++b)
    movers.push_back(mover_of_body(domain, whole, b));
  for (const BoundaryCondition &condition : problem.boundaries)
    if (condition.displacement[0] || condition.displacement[1]) {
      movers.push_back({no_index, condition.displacement, condition.origin, {}});
      for (unsigned int patch = 0; patch < whole.patches.size(); ++patch)
        movers.back().patches.push_back(&domain.condition(patch) == &condition);
    }
  for (std::size_t patch = 0; patch < whole.patches.size(); ++patch)
    for (std::size_t a = 0; a < movers.size(); ++a)
      for (std::size_t b = 0; b < a; ++b)
        if (movers[a].patches[patch] && movers[b].patches[patch])
          throw InputError(concat(movers[a].origin, "Some of these edges belong to the Body ",
                                  problem.bodies[b].label(),
                                  ". Let only one subsection move them."));
  return movers;
}

void add_given_motion(const std::vector<Body> &bodies, const Moment &moment,
                      std::vector<BodyState> &states) {
  states.resize(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d)
      if (!bodies[b].is_free[d])
        std::tie(states[b].place[d], states[b].rate[d]) =
            value_and_rate(bodies[b].displacement[d], {}, moment);
}

std::vector<Stance> sample_stances(const Problem &problem, const std::vector<Mover> &movers,
                                   const unsigned int n_times) {
  std::vector<Stance> stances;
  for (const double time : sample_times(problem, n_times)) {
    Stance &stance = stances.emplace_back(Stance{Moment::in_slab(problem, 0, 0, 0), {}});
    stance.moment.time = time;
    add_given_motion(problem.bodies, stance.moment, stance.bodies);
  }
  for (std::size_t b = 0; b < problem.bodies.size(); ++b)
    for (unsigned int d = 0; d < 3; ++d)
      if (problem.bodies[b].is_free[d]) {
        stances.push_back(stances[0]);
        const double step = 0.01 * (d == 2 ? 1 : movers[b].radius);
        stances.back().bodies[b].place[d] = step;
      }
  return stances;
}
} // namespace prismflow

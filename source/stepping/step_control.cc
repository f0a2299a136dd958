#include "stepping/step_rules.h"

namespace prismflow {
StepControl::StepControl(const Domain &domain) : rule(choose_step_rule(domain)) {}

StepControl::StepControl(StepControl &&) noexcept = default;
StepControl::~StepControl() = default;

double StepControl::next_end(const double time, const double unit_cfl_step) const {
  return rule->next_end(time, unit_cfl_step);
}

bool StepControl::is_implicit(const double step, const double unit_cfl_step) const {
  return rule->is_implicit(step, unit_cfl_step);
}

bool StepControl::needs_errors() const { return rule->needs_errors(); }

double StepControl::allowed_jump() const { return rule->allowed_jump(); }

bool StepControl::judge(const Outcome &outcome) { return rule->judge(outcome); }

void StepControl::report_failure(const double step) { rule->report_failure(step); }

bool StepControl::is_hopeless(const double step) const { return rule->is_hopeless(step); }

void StepControl::serialize(Archive &archive) { rule->serialize(archive); }
} // namespace prismflow

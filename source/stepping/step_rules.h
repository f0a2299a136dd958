#pragma once

#include "stepping/step_rule.h"

namespace prismflow {
/// The rule that the problem's keys ask for.
std::unique_ptr<StepRule> choose_step_rule(const Domain &domain);
} // namespace prismflow

#pragma once

namespace prismflow {
/// The true L2 error over what the jumps between cells show; measured on flows with known
/// solutions.
constexpr double jump_factor = 4;
} // namespace prismflow

#pragma once

#include <prismflow/base/vec2.h>

#include <sstream>
#include <stdexcept>
#include <string>

namespace prismflow {
/// The user's input is wrong. The message names the cause and the cure.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A run with valid input cannot go on. Thrown on all ranks together.
class RunFailure : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

inline std::ostream &operator<<(std::ostream &out, const Vec2 p) {
  return out << '(' << p.x << ", " << p.y << ')';
}

/// The parts, streamed one after another.
template <typename... Parts>
std::string concat(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

/// Runs `work`, and puts `origin` before the message of any InputError.
template <typename Work>
auto blame(const std::string &origin, const Work &work) {
  try {
    return work();
  } catch (const InputError &error) {
    throw InputError(origin + error.what());
  }
}
} // namespace prismflow

#pragma once

#include <chrono>

namespace prismflow {
/// Adds up wall-clock time over the lives of its laps.
class Stopwatch {
public:
  class Lap {
  public:
    explicit Lap(Stopwatch &watch) : watch(watch), start(now()) {}

    Lap(const Lap &) = delete;
    Lap &operator=(const Lap &) = delete;

    ~Lap() { watch.total += now() - start; }

  private:
    Stopwatch &watch;
    double start;
  };

  /// Seconds since some fixed moment.
  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  double seconds() const { return total; }

private:
  double total = 0;
};
} // namespace prismflow

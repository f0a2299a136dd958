#pragma once

#include "io/standby_checkpoint.h"

namespace prismflow {
/// Makes the signals that ask a run to stop only leave their number. While it lives, they also
/// write the standby checkpoint.
class StopSignals {
public:
  explicit StopSignals(StandbyCheckpoint &standby);
  StopSignals(const StopSignals &) = delete;
  StopSignals &operator=(const StopSignals &) = delete;
  ~StopSignals();

  /// The last that this process has got, or 0.
  static int received();
};
} // namespace prismflow

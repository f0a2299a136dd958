#include "app/stop_signals.h"

#include <csignal>
#include <thread>

namespace prismflow {
namespace {
std::atomic<int> received_signal = 0, n_running_handlers = 0;
std::atomic<StandbyCheckpoint *> standby_to_write = nullptr;

void handle_signal(const int number) {
  ++n_running_handlers;
  received_signal = number;
  if (StandbyCheckpoint *standby = standby_to_write)
    standby->write();
  --n_running_handlers;
}
} // namespace

StopSignals::StopSignals(StandbyCheckpoint &standby) {
  standby_to_write = &standby;
  struct sigaction action = {};
  action.sa_flags = SA_RESTART;
  action.sa_handler = handle_signal;
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before = {};
    sigaction(number, nullptr, &before);
    // nohup asks for hang-ups to be ignored.
    if (number != SIGHUP || before.sa_handler != SIG_IGN)
      sigaction(number, &action, nullptr);
  }
  // A file past its size limit, or a closed log, must not end the run before it has saved its
  // state.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

StopSignals::~StopSignals() {
  standby_to_write = nullptr;
  while (n_running_handlers > 0)
    std::this_thread::yield();
}

int StopSignals::received() { return received_signal; }
} // namespace prismflow

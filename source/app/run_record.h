#pragma once

#include "app/setting_changes.h"

#include <prismflow/app/run.h>

namespace prismflow {
/// What a checkpoint knows of its run's past, and the judge of whether new settings may continue
/// it.
class RunRecord {
public:
  /// Lets the program's own keys change on a resume, where they have no part in the past.
  static void declare_free_keys(Parameters &parameters);

  /// `has_other_postprocessors`: whether there are any beyond the built-in ones.
  RunRecord(const Parameters &parameters, const Domain &domain, bool has_other_postprocessors);

  void save(Archive &archive);

  /**
   * Loads the record and, by `load_state`, the rest. Throws an InputError if the settings do not
   * fit the past. If the run had better start anew, it loads nothing and returns the reason.
   */
  std::string resume(Archive &archive, const std::filesystem::path &directory,
                     SettingChanges policy, const std::function<void()> &load_state);

  /// Whether a checkpoint has exactly the present settings, files and mesh.
  bool is_same_in(Archive &archive) const;

  /// Whether the loaded checkpoint records other settings than the present ones, or none.
  bool is_outdated() const { return outdated; }

  /// Doubts about the past, which stay with the run.
  std::vector<std::string> warnings;
  /// By the wall clock, in the parts of the run before this one.
  double earlier_seconds = 0;
  /// When this part began.
  double started = 0;

private:
  /// Nothing if neither the checkpoint nor a parameters.prm beside it has them.
  std::optional<Parameters> earlier_settings(Archive &archive,
                                             const std::filesystem::path &directory);
  void judge(const std::vector<SettingChange> &changes, double time, SettingChanges policy);

  const Parameters &parameters;
  const Domain &domain;
  bool has_other_postprocessors;
  std::string settings;
  std::vector<double> edges;
  bool outdated = false;
};
} // namespace prismflow

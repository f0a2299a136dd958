#pragma once

#include <prismflow/analysis/adaptive_flow.h>
#include <prismflow/base/memory_archive.h>
#include <prismflow/postprocess/postprocessor.h>

namespace prismflow {
/// A run's postprocessors, which are made anew for each mesh.
class PostprocessorSet {
public:
  PostprocessorSet(std::vector<PostprocessorKind> kinds, const PostprocessorSetup &setup);

  /// Keeps what they have accumulated and destroys them, as their mesh is about to go.
  void leave_mesh();
  /// Those for this solver's mesh.
  const std::vector<std::unique_ptr<Postprocessor>> &on(const AdaptiveFlow &flow);

  void start(const AdaptiveFlow &flow, bool is_resumed);

private:
  void create(const Domain &domain);

  std::vector<PostprocessorKind> kinds;
  const Parameters &parameters;
  std::optional<Parameters> at_critical_value;
  OutputDirectory &output;
  std::vector<std::unique_ptr<Postprocessor>> members;
  /// Set while they are between two meshes.
  std::optional<MemoryArchive> luggage;
  bool has_started = false;
};
} // namespace prismflow

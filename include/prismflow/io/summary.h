#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace prismflow {
/// The tree of results that becomes summary.json.
class Summary {
public:
  /// Names of members, and places in arrays.
  using Path = std::vector<std::variant<std::string, std::size_t>>;

  Summary();
  ~Summary();

  /// A number that is not finite is left out.
  void set(const Path &path, double number);
  void set(const Path &path, const std::string &text);
  /// Makes a list, which may stay empty.
  void start_list(const Path &path);
  /// Adds a sentence to the list `warnings`, unless it is there.
  void warn(const std::string &sentence);
  std::vector<std::string> warnings() const;
  /// NaN if there is no such number.
  double number(const Path &path) const;
  /// Empty if there is no such text.
  std::string text(const Path &path) const;
  /// All numbers, under names such as `forces.body.x` and `probes[0].u`.
  std::vector<std::pair<std::string, double>> numbers() const;
  std::string json() const;
  /// The inverse of json(). Returns false, and changes nothing, if the text is no summary.
  bool read(const std::string &json);

private:
  struct Tree;
  std::unique_ptr<Tree> tree;
};
} // namespace prismflow

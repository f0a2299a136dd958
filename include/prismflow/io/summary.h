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
  /// Adds a sentence to the list `warnings`, unless it is there.
  void warn(const std::string &sentence);
  std::vector<std::string> warnings() const;
  /// NaN if there is no such number.
  double number(const Path &path) const;
  std::string json() const;

private:
  struct Tree;
  std::unique_ptr<Tree> tree;
};
} // namespace prismflow

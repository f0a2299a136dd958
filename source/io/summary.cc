#include <prismflow/io/summary.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

namespace prismflow {
struct Summary::Tree {
  static nlohmann::ordered_json &at(nlohmann::ordered_json &root, const Path &path) {
    nlohmann::ordered_json *node = &root;
    for (const auto &step : path)
      node = std::visit([&](const auto &key) { return &(*node)[key]; }, step);
    return *node;
  }

  nlohmann::ordered_json root = {{"warnings", nlohmann::ordered_json::array()}};
};

Summary::Summary() : tree(std::make_unique<Tree>()) {}

Summary::~Summary() = default;

void Summary::set(const Path &path, const double number) {
  if (std::abs(number) < 1e15 && number == std::floor(number))
    Tree::at(tree->root, path) = static_cast<std::int64_t>(number);
  else if (std::isfinite(number))
    Tree::at(tree->root, path) = number;
}

void Summary::set(const Path &path, const std::string &text) { Tree::at(tree->root, path) = text; }

void Summary::warn(const std::string &sentence) {
  nlohmann::ordered_json &list = tree->root["warnings"];
  if (std::find(list.begin(), list.end(), sentence) == list.end())
    list.push_back(sentence);
}

std::vector<std::string> Summary::warnings() const { return tree->root["warnings"]; }

double Summary::number(const Path &path) const {
  nlohmann::ordered_json copy = tree->root;
  const nlohmann::ordered_json &node = Tree::at(copy, path);
  return node.is_number() ? node.get<double>() : NAN;
}

std::string Summary::json() const {
  return tree->root.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}
} // namespace prismflow

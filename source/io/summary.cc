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

  static void collect(const nlohmann::ordered_json &node, const std::string &name,
                      std::vector<std::pair<std::string, double>> &found) {
    if (node.is_number())
      found.emplace_back(name, node.get<double>());
    else if (node.is_structured())
      for (const auto &item : node.items())
        collect(item.value(),
                node.is_array() ? name + "[" + item.key() + "]"
                : name.empty()  ? item.key()
                                : name + "." + item.key(),
                found);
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

void Summary::start_list(const Path &path) {
  Tree::at(tree->root, path) = nlohmann::ordered_json::array();
}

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

std::string Summary::text(const Path &path) const {
  nlohmann::ordered_json copy = tree->root;
  const nlohmann::ordered_json &node = Tree::at(copy, path);
  return node.is_string() ? node.get<std::string>() : "";
}

std::vector<std::pair<std::string, double>> Summary::numbers() const {
  std::vector<std::pair<std::string, double>> found;
  Tree::collect(tree->root, "", found);
  return found;
}

bool Summary::read(const std::string &json) {
  nlohmann::ordered_json root = nlohmann::ordered_json::parse(json, nullptr, false);
  if (!root.is_object())
    return false;
  if (nlohmann::ordered_json &list = root["warnings"];
      !list.is_array() ||
      !std::all_of(list.begin(), list.end(),
                   [](const nlohmann::ordered_json &item) { return item.is_string(); }))
    list = nlohmann::ordered_json::array();
  tree->root = std::move(root);
  return true;
}

std::string Summary::json() const {
  return tree->root.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}
} // namespace prismflow

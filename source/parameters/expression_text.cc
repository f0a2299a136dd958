#include "parameters/expression_text.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <charconv>

namespace prismflow {
namespace {
bool is_in_word(const char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
}

bool starts_number(const char c) { return (c >= '0' && c <= '9') || c == '.'; }

/// Numbers, names and operators.
std::vector<std::string> tokens_of(const std::string &text) {
  std::vector<std::string> tokens;
  const char *const last = text.data() + text.size();
  for (const char *at = text.data(), *end = nullptr; at != last; at = end) {
    end = at + 1;
    if (double number = 0; starts_number(*at))
      end = std::max(end, std::from_chars(at, last, number).ptr);
    else if (is_in_word(*at))
      end = std::find_if_not(at, last, is_in_word);
    else if (end != last && (*end == '=' || (*at == '*' && *end == '*')) && *at != ' ')
      ++end;
    if (*at != ' ')
      tokens.emplace_back(at, end);
  }
  return tokens;
}

/// Also one that calls a table, or follows the name of a boundary.
bool holds_expression(const std::string &text) {
  return text.find_first_of("(:") != std::string::npos || is_expression(text);
}

std::string expression_meaning(const std::string &text, const Constants &constants) {
  if (!holds_expression(text))
    return text;
  try {
    return exact_text(evaluate_number(text, constants));
  } catch (const InputError &) {
    const Constants known = with_pi(constants);
    std::vector<std::string> tokens = tokens_of(text);
    for (std::string &token : tokens)
      if (const std::optional<double> number =
              known.count(token) > 0 ? known.at(token) : to_number(token))
        token = "(" + exact_text(*number) + ")";
    return join(tokens, "");
  }
}

bool is_chained(const std::string &expression) {
  // For each open parenthesis, whether the operand so far is a comparison.
  std::vector<bool> has_compared = {false};
  for (const std::string &token : tokens_of(expression))
    if (token == "(")
      has_compared.push_back(false);
    else if (token == ")" && has_compared.size() > 1)
      has_compared.pop_back();
    else if (token.find_first_of("&|,?:") == 0)
      has_compared.back() = false;
    else if (token.find_first_of("<>=!") == 0) {
      if (has_compared.back())
        return true;
      has_compared.back() = true;
    }
  return false;
}
} // namespace

std::string with_operators(const std::string &text, const std::vector<std::string> &value_names) {
  std::string result;
  bool follows_value = false;
  for (const std::string &token : tokens_of(text)) {
    const bool is_number = starts_number(token[0]);
    // Two numbers in a row are more likely a stray blank or point.
    if (follows_value && (token == "(" || (is_in_word(token[0]) && !is_number) ||
                          (is_number && !starts_number(result.back()))))
      result += '*';
    else if (follows_value && is_number)
      result += ' ';
    result += token == "**" ? "^" : token;
    follows_value = is_number || token == ")" ||
                    std::find(value_names.begin(), value_names.end(), token) != value_names.end();
  }
  return result;
}

bool has_chained_comparison(const std::string &value) {
  for (const std::string &group : split(value, ';'))
    for (const std::string &piece : split(group, ','))
      if (is_chained(piece) && holds_expression(piece))
        return true;
  return false;
}

std::string meaning_of(const std::string &value, const Constants &constants) {
  std::vector<std::string> groups = split(value, ';');
  for (std::string &group : groups) {
    std::vector<std::string> pieces = split(group, ',');
    for (std::string &piece : pieces)
      piece = expression_meaning(piece, constants);
    group = join(pieces, ",");
  }
  return join(groups, ";");
}

std::size_t n_mentions(const std::string &value, const std::string &name) {
  const std::vector<std::string> tokens = tokens_of(value);
  return std::count(tokens.begin(), tokens.end(), name);
}

Constants constants_in(const std::string &value, const Constants &constants) {
  Constants used;
  for (const std::string &token : tokens_of(value))
    if (const auto constant = constants.find(token); constant != constants.end())
      used.insert(*constant);
  return used;
}
} // namespace prismflow

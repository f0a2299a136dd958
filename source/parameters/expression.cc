#include "parameters/expression_text.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <muParser.h>

#include <algorithm>

namespace prismflow {
namespace {
struct Compiled {
  mu::Parser parser;
  /// x, y, t, u, v.
  std::array<double, 5> arguments = {};
};

/// The functions that deal.II's FunctionParser adds to muParser's.
void define_functions(mu::Parser &parser) {
  parser.DefineFun(
      "if",
      +[](const double test, const double yes, const double no) { return test != 0 ? yes : no; });
  parser.DefineFun(
      "pow", +[](const double a, const double b) { return std::pow(a, b); });
  parser.DefineFun(
      "log", +[](const double x) { return std::log(x); });
  parser.DefineFun(
      "int", +[](const double x) { return std::round(x); });
  parser.DefineFun(
      "floor", +[](const double x) { return std::floor(x); });
  parser.DefineFun(
      "ceil", +[](const double x) { return std::ceil(x); });
  parser.DefineFun(
      "erf", +[](const double x) { return std::erf(x); });
  parser.DefineFun(
      "erfc", +[](const double x) { return std::erfc(x); });
  parser.DefineFun(
      "cot", +[](const double x) { return 1 / std::tan(x); });
  parser.DefineFun(
      "sec", +[](const double x) { return 1 / std::cos(x); });
  parser.DefineFun(
      "csc", +[](const double x) { return 1 / std::sin(x); });
}

/// Spells the text as muParser wants it: no blank before a parenthesis, && and || doubled.
std::string normalized(const std::string &text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i], before = i > 0 ? text[i - 1] : ' ',
               after = i + 1 < text.size() ? text[i + 1] : ' ';
    if (c == '=' && after != '=' && std::string_view("<>!=").find(before) == std::string_view::npos)
      throw InputError(concat("\"", text, "\" has a single =. To compare, write ==."));
    if (static_cast<unsigned char>(c) > 126 || c == '"')
      throw InputError(concat(
          "\"", text,
          "\" has a character that no expression uses. Retype it in plain ASCII, without quotes."));
    while (c == '(' && !result.empty() && result.back() == ' ')
      result.pop_back();
    result.append((c == '&' || c == '|') && before != c && after != c ? 2 : 1, c);
  }
  return result;
}

std::string cure_for(const mu::ParserError &error, const std::string &text,
                     const std::vector<std::string> &names) {
  if (const std::string mended = with_operators(text, names);
      !is_expression(text) && is_expression(mended))
    return concat(text.find("**") == std::string::npos ? "A product needs a *" : "A power is ^",
                  "; write ", mended, ".");
  return error.GetCode() == mu::ecUNASSIGNABLE_TOKEN
             ? "The names known here are " + join(names, ", ") + "; others go in Constants."
             : "Check its parentheses, operators and decimal points.";
}
} // namespace

bool is_expression(const std::string &text) {
  try {
    mu::Parser parser;
    define_functions(parser);
    parser.SetExpr(normalized(text));
    // This takes each unknown name for a variable.
    parser.GetUsedVar();
    return true;
  } catch (const mu::ParserError &) {
    return false;
  } catch (const InputError &) {
    return false;
  }
}

Constants with_pi(Constants constants) {
  constants.insert({{"pi", M_PI}, {"Pi", M_PI}});
  return constants;
}

ScalarField parse_expression(const std::string &text, const Constants &constants,
                             const Variables variables) {
  const auto compiled = std::make_shared<Compiled>();
  mu::Parser &parser = compiled->parser;
  std::vector<std::string> names = {"x", "y", "t", "u", "v"};
  names.resize(variables == Variables::none ? 0 : variables == Variables::space_time ? 3 : 5);
  ScalarField field;
  try {
    define_functions(parser);
    for (std::size_t i = 0; i < names.size(); ++i)
      parser.DefineVar(names[i], &compiled->arguments[i]);
    for (const auto &[name, value] : with_pi(constants)) {
      parser.DefineConst(name, value);
      names.push_back(name);
    }
    parser.SetExpr(normalized(text));
    parser.Eval();
    if (parser.GetNumResults() > 1)
      throw InputError(concat("\"", text,
                              "\" has a comma. Write a decimal point rather than a decimal comma, "
                              "and separate components by a semicolon."));
    const mu::varmap_type used = parser.GetUsedVar();
    field.depends_on_time = used.count("t") > 0;
    field.depends_on_velocity = used.count("u") + used.count("v") > 0;
    field.depends_on_place = used.count("x") + used.count("y") > 0;
  } catch (const mu::ParserError &error) {
    throw InputError(concat("Cannot read the expression \"", text, "\": ", error.GetMsg(),
                            error.GetMsg().back() == '.' ? " " : ". ",
                            cure_for(error, text, names)));
  }
  field.function = [compiled](const Vec2 point, const double time, const Vec2 velocity) {
    compiled->arguments = {point.x, point.y, time, velocity.x, velocity.y};
    return compiled->parser.Eval();
  };
  return field;
}

double evaluate_number(const std::string &text, const Constants &constants) {
  if (const std::optional<double> plain = to_number(text))
    return *plain;
  const double value = parse_expression(text, constants, Variables::none)({}, 0);
  if (!std::isfinite(value))
    throw InputError(concat("\"", text, "\" gives ", std::isnan(value) ? "NaN" : "infinity",
                            ". Give a finite number."));
  return value;
}

Constants parse_constants(const std::string &text) {
  Constants constants;
  for (const std::string &group : split(text, ';'))
    for (const std::string &definition : split(group, ',')) {
      const std::size_t sign = definition.find('=');
      if (sign == std::string::npos)
        throw InputError(concat("\"", definition,
                                "\" is not of the form name=value. Write a decimal point rather "
                                "than a decimal comma."));
      const std::string name = trim(definition.substr(0, sign));
      const bool is_name =
          !name.empty() && std::isdigit(static_cast<unsigned char>(name[0])) == 0 &&
          std::all_of(name.begin(), name.end(),
                      [](const unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
      if (!is_name ||
          (name.size() == 1 && std::string_view("xytuv").find(name[0]) != std::string_view::npos))
        throw InputError(concat(
            "\"", name,
            "\" cannot name a constant. Use letters, digits and _, but not x, y, t, u or v."));
      if (!constants.emplace(name, evaluate_number(trim(definition.substr(sign + 1)), constants))
               .second)
        throw InputError(concat("The constant ", name, " is defined twice. Remove one."));
    }
  return constants;
}
} // namespace prismflow

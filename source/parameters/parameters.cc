#include "parameters/handler_input.h"

#include <prismflow/base/text.h>
#include <prismflow/parameters/parameters.h>

#include <algorithm>

namespace prismflow {
namespace {
const std::string boundary_pattern = "Boundary";

std::pair<std::string, std::string> split_key(const std::string &key) {
  const std::size_t slash = key.rfind('/');
  return slash == std::string::npos ? std::pair<std::string, std::string>("", key)
                                    : std::pair(key.substr(0, slash), key.substr(slash + 1));
}

std::string make_key(const std::string &section, const std::string &name) {
  return section.empty() ? name : section + "/" + name;
}

std::string pattern_of(const std::string &section) {
  return section.rfind(boundary_pattern + " ", 0) == 0 ? boundary_pattern : section;
}
} // namespace

struct Parameters::Handler {
  template <typename Work>
  void within(const std::string &section, const Work &work) {
    if (!section.empty())
      prm.enter_subsection(to_handler_text(section));
    work();
    if (!section.empty())
      prm.leave_subsection();
  }

  void declare(const std::string &section, const Declaration &entry) {
    // Choices may come in any letter case, so spelled() checks them.
    within(section, [&] {
      prm.declare_entry(
          entry.name, to_handler_text(entry.default_value), dealii::Patterns::Anything(),
          entry.documentation + (entry.choices.empty() ? "" : " One of " + entry.choices + "."));
    });
  }

  void set(const std::string &key, const std::string &value) {
    within(split_key(key).first, [&] { prm.set(split_key(key).second, to_handler_text(value)); });
  }

  std::string get(const std::string &key) const {
    const auto [section, name] = split_key(key);
    return from_handler_text(section.empty() ? prm.get(name)
                                             : prm.get({to_handler_text(section)}, name));
  }

  dealii::ParameterHandler prm;
};

Parameters::Parameters() : handler(std::make_unique<Handler>()) {}

Parameters::Parameters(const Parameters &other)
    : declarations(other.declarations), boundaries(other.boundaries), sources(other.sources),
      remarks(other.remarks), handler(std::make_unique<Handler>()) {
  for (const Declaration &entry : declarations)
    for (const std::string &section :
         entry.section == boundary_pattern ? boundaries : std::vector{entry.section}) {
      handler->declare(section, entry);
      handler->set(make_key(section, entry.name),
                   other.handler->get(make_key(section, entry.name)));
    }
}

Parameters::~Parameters() = default;

void Parameters::declare(const std::string &key, const std::string &default_value,
                         const std::string &documentation, const std::string &choices) {
  const auto [section, name] = split_key(key);
  declarations.push_back({section, name, default_value, documentation, choices});
  if (section != boundary_pattern)
    handler->declare(section, declarations.back());
}

std::size_t Parameters::index_of(const std::string &key) const {
  const auto [section, name] = split_key(key);
  return &resolve_key(section, {section, name, "", {}, 0, 0}) - declarations.data();
}

void Parameters::declare_synonyms(const std::string &key, const std::string &choice,
                                  const std::string &words) {
  for (const std::string &word : split(words, '|'))
    declarations[index_of(key)].synonyms[word] = choice;
}

void Parameters::declare_free_on_resume(const std::string &key) {
  declarations[index_of(key)].is_free_on_resume = true;
}

Parameters Parameters::defaults() const {
  Parameters fresh;
  fresh.declarations = declarations;
  for (const Declaration &entry : declarations)
    if (entry.section != boundary_pattern)
      fresh.handler->declare(entry.section, entry);
  return fresh;
}

std::vector<std::string> Parameters::keys() const {
  std::vector<std::string> all;
  for (const Declaration &entry : declarations)
    for (const std::string &section :
         entry.section == boundary_pattern ? boundaries : std::vector{entry.section})
      all.push_back(make_key(section, entry.name));
  return all;
}

std::string Parameters::resolve_section(const ParameterEntry &entry) {
  const std::string folded = fold_case(entry.section);
  if (folded.rfind("boundary ", 0) == 0) {
    const std::string section =
        boundary_pattern + " " +
        join(split(entry.section.substr(boundary_pattern.size()), ','), ", ");
    // In a file, names that differ in case may be different boundaries.
    for (const std::string &known : boundaries)
      if (known == section || (entry.file.empty() && fold_case(known) == fold_case(section)))
        return known;
    for (const Declaration &declaration : declarations)
      if (declaration.section == boundary_pattern)
        handler->declare(section, declaration);
    return boundaries.emplace_back(section);
  }
  std::vector<std::string> sections;
  for (const Declaration &declaration : declarations) {
    if (fold_case(declaration.section) == folded && declaration.section != boundary_pattern)
      return declaration.section;
    if (!declaration.section.empty())
      sections.push_back(declaration.section == boundary_pattern ? "Boundary NAME"
                                                                 : declaration.section);
  }
  throw InputError(concat(entry.origin(), "There is no subsection \"", entry.section,
                          "\". Did you mean \"", nearest(entry.section, sections), "\"?"));
}

const Parameters::Declaration &Parameters::resolve_key(const std::string &section,
                                                       const ParameterEntry &entry) const {
  std::vector<std::string> candidates;
  std::string elsewhere;
  for (const Declaration &declaration : declarations) {
    const bool matches = fold_case(declaration.name) == fold_case(entry.key);
    if (declaration.section == pattern_of(section) && matches)
      return declaration;
    if (declaration.section == pattern_of(section))
      candidates.push_back(declaration.name);
    else if (matches && elsewhere.empty())
      elsewhere = declaration.section.empty()
                      ? "It belongs outside any subsection."
                      : "It belongs in subsection " + declaration.section + ".";
  }
  throw InputError(
      concat(entry.origin(), "There is no key \"", entry.key, "\" ",
             section.empty() ? "outside a subsection" : "in subsection " + section, ". ",
             elsewhere.empty() ? concat("Did you mean \"", nearest(entry.key, candidates), "\"?")
                               : elsewhere));
}

void Parameters::admit(ParameterEntry &entry) {
  entry.section = resolve_section(entry);
  sources.emplace(entry.section, entry);
  if (entry.key.empty())
    return;
  entry.key = resolve_key(entry.section, entry).name;
  const std::string key = make_key(entry.section, entry.key);
  // To override an included file, or a file from the command line, is no slip.
  if (const auto earlier = sources.find(key);
      earlier != sources.end() && !entry.file.empty() && earlier->second.depth <= entry.depth)
    remarks.push_back(concat(entry.origin(), key, " is set twice; this replaces the value from ",
                             earlier->second.file.string(), ":", earlier->second.line, "."));
  sources[key] = entry;
}

std::string Parameters::spelled(const std::string &key, const std::string &value) const {
  const Declaration &declaration = declarations[index_of(key)];
  if (declaration.choices.empty())
    return value;
  std::string word = fold_case(value);
  if (declaration.choices == "true|false")
    word = word == "yes" || word == "on" ? "true" : word == "no" || word == "off" ? "false" : word;
  const std::vector<std::string> choices = split(declaration.choices, '|');
  for (const std::string &choice : choices)
    if (fold_case(choice) == word)
      return choice;
  std::vector<std::string> words = choices;
  for (const auto &synonym : declaration.synonyms)
    words.push_back(synonym.first);
  // Other solvers write no-slip, no_slip or noSlip.
  word.erase(std::remove_if(word.begin(), word.end(),
                            [](const char c) { return c == '-' || c == '_' || c == ' '; }),
             word.end());
  word = nearest(word, words);
  fail(key, "\"", value, "\" is not one of ", join(choices, ", "), ". Did you mean \"",
       declaration.synonyms.count(word) > 0 ? declaration.synonyms.at(word) : word, "\"?");
}

void Parameters::parse(const std::string_view bytes, const std::filesystem::path &file) {
  parse_with(
      handler->prm, bytes, file, 0, [this](ParameterEntry &entry) { admit(entry); }, remarks);
  for (const std::string &key : keys())
    if (is_set(key))
      handler->set(key, spelled(key, handler->get(key)));
}

void Parameters::set(const ParameterEntry &entry) {
  ParameterEntry admitted = entry;
  admit(admitted);
  if (const std::string key = make_key(admitted.section, admitted.key); !entry.key.empty())
    handler->set(key, spelled(key, entry.value));
}

void Parameters::overwrite(const std::string &key, const std::string &value) {
  handler->set(key, escape_value(value));
}

std::string Parameters::text(const std::string &key) const {
  return unescape_value(handler->get(key));
}

bool Parameters::has(const std::string &key) const {
  return !text(key).empty() && fold_case(text(key)) != "auto";
}

unsigned int Parameters::choice(const std::string &key) const {
  const std::vector<std::string> choices = split(declarations[index_of(key)].choices, '|');
  return std::find(choices.begin(), choices.end(), text(key)) - choices.begin();
}

Constants Parameters::constants() const {
  return blame(origin("Constants"), [&] { return parse_constants(text("Constants")); });
}

double Parameters::number(const std::string &key) const {
  const Constants known = constants();
  if (!has(key))
    fail(key, "Give a number.");
  return blame(origin(key), [&] { return evaluate_number(text(key), known); });
}

double Parameters::non_negative(const std::string &key) const {
  if (number(key) < 0)
    fail(key, text(key), " is negative. Give zero or a positive number.");
  return number(key);
}

double Parameters::positive(const std::string &key) const {
  if (number(key) <= 0)
    fail(key, text(key), " is not positive. Give a number above zero.");
  return number(key);
}

unsigned int Parameters::integer(const std::string &key, const unsigned int lowest,
                                 const unsigned int highest) const {
  const double value = number(key);
  if (value != std::floor(value) || value < lowest || value > highest)
    fail(key, text(key), " is past the limit. Give a whole number from ", lowest, " to ", highest,
         ".");
  return static_cast<unsigned int>(value);
}

std::vector<std::vector<double>> Parameters::rows(const std::string &key,
                                                  const std::size_t n_columns) const {
  const Constants known = constants();
  std::vector<std::vector<double>> table;
  for (const std::string &row : split(text(key), ';')) {
    const std::vector<std::string> entries = split(row, ',');
    if (entries.empty())
      continue;
    if (n_columns > 0 && entries.size() != n_columns)
      fail(key, "\"", row, "\" is not ", n_columns, " number",
           n_columns > 1 ? "s separated by commas" : "",
           ". Write a decimal point rather than a decimal comma, and a semicolon between groups.");
    table.emplace_back();
    for (const std::string &entry : entries)
      table.back().push_back(blame(origin(key), [&] { return evaluate_number(entry, known); }));
  }
  return table;
}

std::vector<std::string> Parameters::names(const std::string &list) {
  // Parentheses mean nothing in a name, and need not pair.
  std::vector<std::string> result(trim(list).empty() ? 0 : 1);
  bool is_quoted = false;
  for (const char c : trim(list))
    if (c == '"')
      is_quoted = !is_quoted;
    else if (c == ',' && !is_quoted)
      result.emplace_back();
    else
      result.back() += c;
  std::transform(result.begin(), result.end(), result.begin(), trim);
  return result;
}

std::filesystem::path Parameters::path(const std::string &key) const {
  std::string name = text(key);
  if (name.size() > 1 && name.front() == '"' && name.back() == '"')
    name = name.substr(1, name.size() - 2);
  const auto source = sources.find(key);
  return source == sources.end() ? std::filesystem::path(name)
                                 : source->second.file.parent_path() / name;
}

ScalarField Parameters::scalar_field(const std::string &key) const {
  const Constants known = constants();
  ScalarField field = text(key).empty() ? ScalarField() : blame(origin(key), [&] {
    return parse_expression(text(key), known, Variables::space_time);
  });
  field.origin = concat(origin(key), "\"", text(key), "\"");
  return field;
}

VectorField Parameters::vector_field(const std::string &key, const Variables variables) const {
  const Constants known = constants();
  const std::vector<std::string> components = split(text(key), ';');
  if (!components.empty() && components.size() != 2)
    fail(key, "\"", text(key), "\" is not two components separated by a semicolon, as in 1; 0.");
  VectorField field;
  for (std::size_t d = 0; d < components.size(); ++d) {
    field[d] =
        blame(origin(key), [&] { return parse_expression(components[d], known, variables); });
    field[d].origin = concat(origin(key), "\"", components[d], "\"");
  }
  return field;
}

std::string Parameters::origin(const std::string &key) const {
  const auto source = sources.find(key);
  return concat(source == sources.end() ? "" : source->second.origin(), key, ": ");
}

std::string Parameters::print() const {
  std::ostringstream out;
  handler->prm.print_parameters(out, dealii::ParameterHandler::PRM |
                                         dealii::ParameterHandler::KeepDeclarationOrder);
  return from_handler_text(out.str());
}

std::string Parameters::print_markdown() const {
  std::vector<std::string> sections;
  for (const Declaration &entry : declarations)
    if (std::find(sections.begin(), sections.end(), entry.section) == sections.end())
      sections.push_back(entry.section);
  std::string text;
  for (const std::string &section : sections) {
    text += concat("\n## ",
                   section.empty()               ? "Outside any subsection"
                   : section == boundary_pattern ? "Boundary NAMES"
                                                 : section,
                   "\n\n| key | default | meaning |\n|---|---|---|\n");
    for (const Declaration &entry : declarations)
      if (entry.section == section)
        text += concat("| ", entry.name, " | ",
                       entry.default_value.empty() ? "" : "`" + entry.default_value + "`", " | ",
                       entry.documentation,
                       entry.choices.empty()
                           ? ""
                           : " One of `" + join(split(entry.choices, '|'), "`, `") + "`.",
                       " |\n");
  }
  return text;
}
} // namespace prismflow

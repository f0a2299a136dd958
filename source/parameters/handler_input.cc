#include "parameters/handler_input.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <boost/algorithm/string/replace.hpp>

namespace prismflow {
namespace {
/// The end-of-file mark of DOS. It is dropped from files, so it is free to stand for \#.
constexpr const char *stand_in = "\x1A";

void classify(Statement &statement) {
  statement.text = trim(statement.text);
  const std::string word = fold_case(statement.text.substr(0, statement.text.find(' '))),
                    rest = trim(statement.text.substr(word.size()));
  const std::size_t sign = rest.find('=');
  using Kind = Statement::Kind;
  statement.kind = word == "set" && sign != std::string::npos && sign > 0 ? Kind::set
                   : word == "subsection" && !rest.empty()                ? Kind::subsection
                   : word == "include" && !rest.empty()                   ? Kind::include
                   : word == "end" && rest.empty()                        ? Kind::end
                                                                          : Kind::unreadable;
  statement.name = statement.kind == Kind::set ? trim(rest.substr(0, sign)) : rest;
}

/// Files as one text in the handler's spelling. It stops after a line that the handler will refuse.
struct Transcript {
  void add_file(const std::string_view bytes, const std::filesystem::path &file,
                const unsigned int depth) {
    for (const Statement &statement : statements_of(bytes))
      if (refusal.empty())
        add(statement, {open_section.section, "", "", file, statement.line, depth});
  }

  void add(const Statement &statement, ParameterEntry place) {
    if (statement.continues_comment)
      notes.push_back(concat(place.origin(), "The comment above ends in a backslash, ",
                             statement.kind == Statement::Kind::comment
                                 ? "so this line is a comment too."
                                 : "but this line counts. To leave it out, begin it with #."));
    switch (statement.kind) {
    case Statement::Kind::comment:
      return;
    case Statement::Kind::set:
      place.key = statement.name;
      resolve(place);
      return add_line("set " + place.key + statement.text.substr(statement.text.find('=')));
    case Statement::Kind::subsection:
      if (!place.section.empty())
        throw InputError(
            concat(place.origin(), "The subsection ", place.section,
                   open_section.depth < place.depth
                       ? " is open where this file is included. Include it after the end."
                       : " is still open. Close it with end."));
      place.section = statement.name;
      open_section = place;
      resolve(place);
      return add_line("subsection " + place.section);
    case Statement::Kind::end:
      if (place.section.empty())
        refusal = place.origin() + "This end closes no subsection. Remove it.";
      open_section = {};
      return add_line("end");
    case Statement::Kind::include:
      return add_included(place, statement.name);
    case Statement::Kind::unreadable:
      refusal =
          concat(place.origin(), "Cannot read \"", to_utf8(statement.text.substr(0, 80)),
                 "\". A line is one of: set KEY = VALUE, subsection NAME, end, include FILE.");
      return add_line(statement.text);
    }
  }

  /// The handler would seek the file in the working directory, and know no encodings.
  void add_included(const ParameterEntry &place, const std::string &name) {

    if (place.depth >= max_include_depth)
      throw InputError(concat(place.origin(), "The includes are nested more than ",
                              max_include_depth, " deep. Does a file include itself?"));
    const std::filesystem::path path = place.file.parent_path() / unescape_value(name);
    add_file(blame(place.origin(), [&] { return read_file(path, "included file"); }), path,
             place.depth + 1);
    if (refusal.empty() && open_section.depth > place.depth)
      throw InputError(missing_end());
  }

  /// The # keeps a value's last backslash from continuing the line.
  void add_line(const std::string &line) { text += to_handler_text(line) + " #\n"; }

  std::string missing_end() const {
    return concat(open_section.origin(), "The subsection ", open_section.section,
                  " has no end. Add one.");
  }

  const NameResolver &resolve;
  std::vector<std::string> &notes;
  std::string text = {};
  ParameterEntry open_section = {};
  /// Our words for what is wrong with the last line.
  std::string refusal = {};
};
} // namespace

std::vector<Statement> statements_of(const std::string_view bytes) {
  std::string text = to_utf8(bytes);
  for (const auto &[from, to] :
       {std::pair("\r\n", "\n"), {"\r", "\n"}, {"\t", " "}, {"\xC2\xA0", " "}, {stand_in, ""}})
    boost::replace_all(text, from, to);
  // A zero byte would cut short the message that quotes it.
  boost::replace_all(text, std::string(1, '\0'), "\\0");
  std::vector<Statement> statements;
  std::istringstream lines(text + "\n\n");
  Statement next;
  bool continues = false, ends_in_backslash = false;
  unsigned int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    if (!continues)
      next = {Statement::Kind::unreadable, number, "", "", ends_in_backslash};
    line = trim(line);
    ends_in_backslash = !line.empty() && line.back() == '\\';
    for (std::size_t at = 0; at < line.size(); ++at)
      if (line[at] == '#' && (at == 0 || line[at - 1] != '\\'))
        line = trim(line.substr(0, at));
    continues = !line.empty() && line.back() == '\\';
    next.text += line.substr(0, line.size() - (continues ? 1 : 0));
    if (continues)
      continue;
    // A backslash continues a comment, as in deal.II. But a statement below one has always counted.
    classify(next);
    if (next.kind == Statement::Kind::unreadable && next.continues_comment)
      next.kind = Statement::Kind::comment;
    if (!next.text.empty())
      statements.push_back(next);
  }
  return statements;
}

void parse_with(dealii::ParameterHandler &handler, const std::string_view bytes,
                const std::filesystem::path &file, const unsigned int depth,
                const NameResolver &resolve, std::vector<std::string> &notes) {
  Transcript transcript = {resolve, notes};
  transcript.add_file(bytes, file, depth);
  std::istringstream in(transcript.text);
  try {
    handler.parse_input(in, file.string());
  } catch (const dealii::ParameterHandler::ExcUnbalancedSubsections &) {
    throw InputError(transcript.missing_end());
  } catch (const dealii::ExceptionBase &error) {
    throw InputError(transcript.refusal.empty() ? error.what() : transcript.refusal);
  }
}

std::string to_handler_text(const std::string_view text) {
  return boost::replace_all_copy(std::string(text), "\\#", stand_in);
}

std::string from_handler_text(const std::string_view text) {
  return boost::replace_all_copy(std::string(text), stand_in, "\\#");
}
} // namespace prismflow

#pragma once

#include <prismflow/parameters/parameter_text.h>

#include <deal.II/base/parameter_handler.h>

#include <functional>

namespace prismflow {
constexpr unsigned int max_include_depth = 10;

/// A line of a parameter file, with those that continue it and without its comments.
struct Statement {
  enum class Kind { set, subsection, end, include, comment, unreadable };

  Kind kind = Kind::unreadable;
  unsigned int line = 0;
  std::string text;
  /// The key, the subsection or the file.
  std::string name;
  /// Whether it follows a comment that ends in a backslash, and so is a comment to deal.II.
  bool continues_comment = false;
};

/// Decodes a file and cuts it into statements, whose first word may be in any letter case.
std::vector<Statement> statements_of(std::string_view bytes);

/// Sees each subsection and key, without its value, before the handler does. It changes their names
/// to those that the handler knows, declares them there, or throws an InputError.
using NameResolver = std::function<void(ParameterEntry &)>;

/// Lets the handler parse a file and those that it includes, and turns its errors into InputErrors.
void parse_with(dealii::ParameterHandler &handler, std::string_view bytes,
                const std::filesystem::path &file, unsigned int depth, const NameResolver &resolve,
                std::vector<std::string> &notes);

/// A handler takes every # for a comment, so it holds a stand-in for each \#.
std::string to_handler_text(std::string_view text);
std::string from_handler_text(std::string_view text);
} // namespace prismflow

#include "config/document.hpp"

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>

#include "core/errors.hpp"

namespace lte_relay::config {
namespace {

std::string place(std::string_view file, int line) { return line ? fmt::format("{}:{}:", file, line) : "--set"; }

// Keys are the user's text, and must not reach a terminal with control characters in them.
std::string printable(std::string_view text) {
  std::string result(text.substr(0, 120));
  std::ranges::replace_if(result, [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, '?');
  return result;
}

/// Turns a YAML tree into entries. `file` is empty for the value of a --set.
class Flattener {
 public:
  Flattener(std::string_view file, Document::Entries& entries) : file_(file), entries_(entries) {}

  void add(const std::string& key, const YAML::Node& node, int line, int depth) {
    if (depth > Document::max_depth) refuse(key, line, fmt::format("nested more than {} deep", Document::max_depth));
    count(key, line);
    const auto [where, is_new] = entries_.try_emplace(key, Entry{.line = line});
    Entry& entry = where->second;
    if (!is_new) {
      refuse(key, line, fmt::format("repeated{}; keep one", line ? fmt::format(" from line {}", entry.line) : ""));
    }
    if (node.IsScalar()) {
      entry.kind = Entry::Kind::scalar;
      entry.text = scalar(key, node, line);
    } else if (node.IsMap()) {
      entry.kind = Entry::Kind::section;
      add_keys(key + ".", node, depth + 1);
    } else if (node.IsSequence()) {
      add_items(key, node, entry, depth + 1);
    }
  }

  void add_keys(const std::string& prefix, const YAML::Node& map, int depth) {
    for (const auto& pair : map) {
      const std::string& name = pair.first.Scalar();
      const int line = line_of(pair.first);
      if (name.empty() || name.size() > 100) refuse(prefix + name, line, "a key must be one word");
      if (name.find('.') != std::string::npos) {
        refuse(prefix + name, line, "dots are for --set; in YAML, indent each part under the one before");
      }
      add(prefix + name, pair.second, line, depth);
    }
  }

 private:
  void add_items(const std::string& key, const YAML::Node& list, Entry& entry, int depth) {
    const bool scalars = std::all_of(list.begin(), list.end(), [](const auto& item) { return item.IsScalar(); });
    entry.kind = scalars ? Entry::Kind::list : Entry::Kind::section;
    int index = 0;
    for (const YAML::Node& item : list) {
      if (scalars) {
        count(key, entry.line);
        entry.items.push_back(scalar(key, item, entry.line));
      } else {
        add(fmt::format("{}.{}", key, index++), item, item.IsNull() ? entry.line : line_of(item), depth);
      }
    }
  }

  // Aliases can make a small file into a huge tree.
  void count(const std::string& key, int line) {
    if (++values_ > Document::max_values) refuse(key, line, fmt::format("over {} values", Document::max_values));
  }

  [[nodiscard]] std::string scalar(const std::string& key, const YAML::Node& node, int line) const {
    if (node.Scalar().size() > Document::max_value_bytes) {
      refuse(key, line, fmt::format("a value may be at most {} bytes long", Document::max_value_bytes));
    }
    return node.Scalar();
  }

  [[nodiscard]] int line_of(const YAML::Node& node) const { return file_.empty() ? 0 : node.Mark().line + 1; }

  [[noreturn]] void refuse(const std::string& key, int line, std::string_view text) const {
    throw InputError(fmt::format("{} {}: {}", place(file_, line), printable(key), text));
  }

  std::string_view file_;
  Document::Entries& entries_;
  std::size_t values_ = 0;
};

// yaml-cpp would silently stop at the end of the first document.
void refuse_second_document(std::string_view yaml, std::string_view name, int first_line) {
  int line = 1;
  bool ended = false;
  for (std::size_t at = 0; at < yaml.size(); ++line) {
    const std::string_view text = yaml.substr(at, yaml.find('\n', at) - at);
    at += text.size() + 1;
    const std::size_t first = text.find_first_not_of(" \t\r");
    if (line <= first_line || first == std::string_view::npos || text[first] == '#') continue;
    if (ended) throw InputError(fmt::format("{} a second YAML document; join the two", place(name, line)));
    ended = text.starts_with("---") || text.starts_with("...");
  }
}

// yaml-cpp takes a lone CR for text, and text that was pasted from a web page has no-break spaces.
std::string tidied(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00a0";
  std::string yaml;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = text.substr(at);
    if (rest.starts_with(no_break_space) && (yaml.ends_with('\n') || yaml.ends_with(' ') || yaml.ends_with(':'))) {
      yaml += ' ';
      at += no_break_space.size() - 1;
    } else if (!rest.starts_with("\r\n")) {
      yaml += rest[0] == '\r' ? '\n' : rest[0];
    }
  }
  return yaml;
}

}  // namespace

Document::Document(std::string_view text, std::string_view name) : name_(name.empty() ? "configuration" : name) {
  if (text.size() > max_bytes) throw InputError(fmt::format("{}: over 1 MiB, so not a configuration file", name_));
  if (text.find('\0') != std::string_view::npos) throw InputError(fmt::format("{}: not text; save it as UTF-8", name_));
  const std::string yaml = tidied(text);
  try {
    const YAML::Node root = YAML::Load(yaml);
    const int line = std::max(root.Mark().line, 0) + 1;
    if (!root.IsNull() && !root.IsMap()) {
      throw InputError(fmt::format("{} expected sections such as \"donor:\" and \"backhaul:\"", place(name_, line)));
    }
    refuse_second_document(yaml, name_, root.IsNull() ? static_cast<int>(max_bytes) : line);
    Flattener(name_, entries_).add_keys("", root, 1);
  } catch (const YAML::Exception& error) {
    const bool has_tabs = yaml.find("\n\t") != std::string::npos;
    throw InputError(
        fmt::format("{} not valid YAML ({}); {}", place(name_, std::max(error.mark.line, 0) + 1), printable(error.msg),
                    has_tabs ? "indent with spaces, not tabs" : "check the indentation, colons and brackets"));
  }
}

void Document::set(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string key(assignment.substr(0, equals));
  if (equals == std::string_view::npos || key.empty()) {
    throw InputError(fmt::format("--set {}: write key.path=value, as in --set donor.prb=50", printable(assignment)));
  }
  const int depth = static_cast<int>(std::ranges::count(key, '.')) + 1;
  std::erase_if(entries_, [&](const auto& entry) { return entry.first == key || entry.first.starts_with(key + "."); });
  try {
    const std::string text(assignment.substr(equals + 1));
    const YAML::Node value = YAML::Load(text);
    if (value.IsNull() && !text.empty() && text != "null" && text != "~") throw YAML::Exception({}, "no value");
    Flattener("", entries_).add(key, value, 0, depth);
    if (value.IsNull()) return;
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("--set {}: not valid YAML ({})", printable(key), printable(error.msg)));
  }
  for (std::size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.', dot + 1)) {
    Entry& parent = entries_[key.substr(0, dot)];
    // A count of sections, as in `relays: 3`, still holds when one of them gets a key.
    const bool is_count = parent.kind == Entry::Kind::scalar && parent.text.find_first_not_of("0123456789") == key.npos;
    if (!is_count) parent.kind = Entry::Kind::section;
  }
}

const Entry* Document::find(std::string_view key) const {
  const auto found = entries_.find(key);
  return found == entries_.end() || found->second.kind == Entry::Kind::empty ? nullptr : &found->second;
}

std::vector<std::string> Document::children(std::string_view section) const {
  const std::string prefix = std::string(section) + ".";
  std::vector<std::string> names;
  for (auto at = entries_.lower_bound(prefix); at != entries_.end() && at->first.starts_with(prefix); ++at) {
    if (at->first.find('.', prefix.size()) == std::string::npos) names.push_back(at->first.substr(prefix.size()));
  }
  return names;
}

std::string Document::message(std::string_view key, std::string_view text) const {
  const auto found = entries_.find(key);
  if (found != entries_.end()) return fmt::format("{} {}: {}", place(name_, found->second.line), printable(key), text);
  return fmt::format("{}{}{} (left at its default): {}", name_, is_file() ? ": " : "", key, text);
}

void Document::refuse(std::string_view key, std::string_view text) const { throw InputError(message(key, text)); }

}  // namespace lte_relay::config

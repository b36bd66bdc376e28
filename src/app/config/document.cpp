#include "app/config/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "app/config/yaml_text.hpp"
#include "core/errors.hpp"

namespace lte_relay::config {
namespace {

constexpr const char* merge_key = "<<";

using settings::place;
using settings::printable;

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

  /// With `merged`, a key that is there already keeps its value.
  void add_keys(const std::string& prefix, const YAML::Node& map, int depth, bool merged = false) {
    std::set<std::string> names;
    for (const auto& pair : map) {
      const std::string& name = pair.first.Scalar();
      const int line = line_of(pair.first);
      if (name.empty() || name.size() > 100) refuse(prefix + name, line, "a key must be one word");
      if (name.find('.') != std::string::npos) {
        refuse(prefix + name, line, "dots are for --set; in YAML, indent each part under the one before");
      }
      if (name == merge_key || (merged && names.insert(name).second && entries_.contains(prefix + name))) {
        count(prefix + name, line);
      } else {
        add(prefix + name, pair.second, line, depth);
      }
    }
    for (const auto& pair : map) {
      if (pair.first.Scalar() == merge_key) merge(prefix, pair.second, line_of(pair.first), depth + 1);
    }
  }

 private:
  // As YAML 1.1 defines it: a section's own keys win, and then those of the first section that is named.
  void merge(const std::string& prefix, const YAML::Node& source, int line, int depth) {
    const std::string key = prefix + merge_key;
    if (depth > Document::max_depth) refuse(key, line, fmt::format("nested more than {} deep", Document::max_depth));
    count(key, line);
    if (source.IsMap()) return add_keys(prefix, source, depth, true);
    if (!source.IsSequence()) refuse(key, line, "give a section to merge, such as *name, or a list of them");
    for (const YAML::Node& item : source) merge(prefix, item, line, depth + 1);
  }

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

}  // namespace

Document::Document(std::string_view text, std::string_view name, std::string_view usual_keys)
    : name_(name.empty() ? "configuration" : name) {
  if (text.size() > max_bytes) throw InputError(fmt::format("{}: over 1 MiB, so not a configuration file", name_));
  const std::string yaml = tidied(as_utf8(text));
  // yaml-cpp takes the second of these for the end of the text.
  if (yaml.find_first_of(std::string_view("\0\4", 2)) != std::string::npos) {
    throw InputError(fmt::format("{}: not text; save it as UTF-8", name_));
  }
  try {
    const YAML::Node root = parse_whole(yaml);
    const int line = std::max(root.Mark().line, 0) + 1;
    if (!root.IsNull() && !root.IsMap()) {
      throw InputError(fmt::format("{} expected sections such as {}", place(name_, line), usual_keys));
    }
    Flattener(name_, entries_).add_keys("", root, 1);
  } catch (const UnreadText& unread) {
    throw InputError(fmt::format("{} {}", place(name_, unread.line), unread.cause));
  } catch (const YAML::Exception& error) {
    if (error.msg == YAML::ErrorMsg::EOF_IN_SCALAR) {
      throw InputError(fmt::format("{}: not valid YAML (a quote is never closed)", name_));
    }
    const int last_line = static_cast<int>(std::ranges::count(yaml, '\n'));
    const bool has_tabs = yaml.find("\n\t") != std::string::npos;
    throw InputError(fmt::format(
        "{} not valid YAML ({}); {}", place(name_, std::clamp(error.mark.line, 0, last_line) + 1), printable(error.msg),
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
    const YAML::Node value = parse_whole(text);
    if (value.IsNull() && !text.empty() && text != "null" && text != "~") throw YAML::Exception({}, "no value");
    Flattener("", entries_).add(key, value, 0, depth);
    if (value.IsNull()) return;
  } catch (const UnreadText& unread) {
    throw InputError(fmt::format("--set {}: {}", printable(key), unread.cause));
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

settings::GivenKeys Document::given() const {
  settings::GivenKeys keys{.file = name_};
  for (const auto& [key, entry] : entries_) keys.places[key] = {entry.line, entry.kind != Entry::Kind::empty};
  return keys;
}

void Document::refuse(std::string_view key, std::string_view text) const {
  throw InputError(given().message(key, text));
}

}  // namespace lte_relay::config

#include "app/config/yaml_text.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <yaml-cpp/eventhandler.h>

#include <optional>
#include <sstream>
#include <utility>

namespace lte_relay::config {
namespace {

using namespace std::string_view_literals;

const char* wide_encoding_of(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.substr(1).starts_with("\0\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == 0) return "UTF-16BE";
  return nullptr;
}

/// Notes where a document begins, and its first value.
struct Outline final : YAML::EventHandler {
  using Mark = YAML::Mark;
  using Style = YAML::EmitterStyle::value;
  using Text = const std::string&;

  void note(const Mark& mark) { first_value = first_value.value_or(mark); }

  void OnDocumentStart(const Mark& mark) override { start = mark; }
  void OnDocumentEnd() override {}
  void OnNull(const Mark& /*mark*/, YAML::anchor_t /*anchor*/) override {}
  void OnAlias(const Mark& mark, YAML::anchor_t /*anchor*/) override { note(mark); }
  void OnScalar(const Mark& mark, Text /*tag*/, YAML::anchor_t /*anchor*/, Text /*value*/) override { note(mark); }
  void OnSequenceStart(const Mark& mark, Text /*tag*/, YAML::anchor_t /*anchor*/, Style /*s*/) override { note(mark); }
  void OnSequenceEnd() override {}
  void OnMapStart(const Mark& mark, Text /*tag*/, YAML::anchor_t /*anchor*/, Style /*style*/) override { note(mark); }
  void OnMapEnd() override {}

  Mark start;
  std::optional<Mark> first_value;
};

std::string why_unread(const std::string& yaml, const YAML::Mark& first, const YAML::Mark& second) {
  const std::string_view between = std::string_view(yaml).substr(first.pos, second.pos - first.pos);
  if (between.find("\n---") != between.npos || between.find("\n...") != between.npos) {
    return "a second YAML document; join the two";
  }
  if (yaml[first.pos] == '{' || yaml[first.pos] == '[') return "text after the closing bracket; move it inside";
  if (second.column < first.column) {
    return fmt::format("indented less than line {}; start every section in the same column", first.line + 1);
  }
  return "text after the end of the value; check the quotes and the indentation";
}

}  // namespace

std::string as_utf8(std::string_view bytes) {
  std::string input(bytes);
  const char* encoding = wide_encoding_of(bytes);
  if (encoding == nullptr) return input;
  std::string text(2 * input.size(), '\0');
  char* from = input.data();
  char* to = text.data();
  std::size_t unread = input.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  return unread == 0 ? text.substr(0, text.size() - room) : input;
}

// yaml-cpp takes a lone CR for text, and does not count a byte order mark in its positions.
std::string tidied(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00a0";
  constexpr std::string_view byte_order_mark = "\ufeff";
  if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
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

// yaml-cpp ends a document at the first thing that does not belong to it, and takes the rest for further documents. At
// a stray comma it finds empty ones for ever. It notices an unclosed quote only if the text ends inside a line.
YAML::Node parse_whole(const std::string& yaml) {
  std::istringstream stream(yaml + "\n#");
  YAML::Parser parser(stream);
  std::optional<YAML::Mark> first_value;
  int documents = 0;
  int chosen = 0;
  for (int last_start = -1;; ++documents) {
    Outline outline;
    if (!parser.HandleNextDocument(outline)) break;
    if (std::exchange(last_start, outline.start.pos) == outline.start.pos) {
      throw UnreadText{outline.start.line + 1, "a stray comma; a list needs [ and ] around all its items"};
    }
    if (!outline.first_value) continue;
    if (first_value) {
      throw UnreadText{outline.first_value->line + 1, why_unread(yaml, *first_value, *outline.first_value)};
    }
    first_value = outline.first_value;
    chosen = documents;
  }
  return first_value ? YAML::LoadAll(yaml).at(chosen) : YAML::Node();
}

}  // namespace lte_relay::config

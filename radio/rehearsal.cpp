#include "radio/rehearsal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <vector>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

// UHD's list of KEY=VALUE, in the order given. It is read here so that checking a file needs no libuhd.
struct DeviceArgs {
  std::vector<std::pair<std::string, std::string>> pairs;

  void add(const std::string& text) {
    std::istringstream stream(text);
    for (std::string pair; std::getline(stream, pair, ',');) {
      if (trimmed(pair).empty()) continue;
      std::vector<std::string> parts;
      std::istringstream sides(pair);
      for (std::string part; std::getline(sides, part, '=');) {
        if (!part.empty()) parts.push_back(trimmed(part));
      }
      if (parts.empty() || parts.size() > 2 || parts[0].empty()) {
        throw InputError(fmt::format("\"{}\" is not a list of KEY=VALUE with commas between", text));
      }
      set(parts[0], parts.size() == 2 ? parts[1] : "");
    }
  }

  auto find(std::string_view key) {
    return std::ranges::find_if(pairs, [&](const auto& pair) { return pair.first == key; });
  }
  bool has(std::string_view key) { return find(key) != pairs.end(); }
  std::string get(std::string_view key) { return has(key) ? find(key)->second : ""; }
  void set(const std::string& key, const std::string& value) {
    if (!has(key)) pairs.emplace_back(key, "");
    find(key)->second = value;
  }
};

std::string model_of(DeviceArgs& args) {
  const std::string type = args.get("type");
  if (type.empty() && !args.has("addr")) return "b210";  // What is found with no address is on USB.
  if (type == "soapy") return "b210";                    // The nearest to a LimeSDR or a bladeRF.
  if (type == "b200") return "b210";
  if (type == "x300") return "x310";
  if (type == "n3xx") return args.get("product").starts_with("n32") ? "n320" : "n310";
  if (type == "x4xx") return "x410";
  throw InputError("a rehearsal must know the model: give type=b200, x300, n3xx or x4xx");
}

}  // namespace

std::string rehearsed(const std::string& device_args, const std::string& extra) {
  DeviceArgs args;
  args.add(device_args);
  if (args.get("type") != "virtual") args.set("model", model_of(args));
  args.add(extra);
  args.set("type", "virtual");
  // An address only tells two virtual devices apart, and no driver is to try it.
  for (const char* key : address_keys) {
    if (!args.has(key)) continue;
    const std::string address = args.get(key);
    args.pairs.erase(args.find(key));
    if (!args.has("serial")) args.set("serial", address);
  }
  std::string text;
  for (const auto& [key, value] : args.pairs) text += fmt::format("{}{}={}", text.empty() ? "" : ",", key, value);
  return text;
}

}  // namespace lte_relay::radio

#include "radio/sigmf/sigmf_meta.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <ctime>
#include <fstream>
#include <nlohmann/json.hpp>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

using Json = nlohmann::json;

// Null if `object` is no object or lacks the key.
const Json& member(const Json& object, const char* key) {
  static const Json absent;
  return object.contains(key) ? object[key] : absent;
}

Json parse(const FileRange& file) {
  if (file.size > Recording::max_meta_bytes) {
    throw InputError(fmt::format("{}: the metadata is over {} MiB", file.path, Recording::max_meta_bytes >> 20));
  }
  std::ifstream stream(file.path, std::ios::binary);
  std::string text(file.size, '\0');
  if (!stream.seekg(file.first_byte).read(text.data(), file.size)) {
    throw InputError(fmt::format("{}: cannot be read: {}", file.path, std::strerror(errno)));
  }

  constexpr int most_values = 20 * Recording::max_captures;
  int values = 0;
  std::string section;
  std::vector<Json> captures;  // Kept aside, as the parser searches an array anew for each object that it adds.
  const auto filter = [&](int depth, Json::parse_event_t event, Json& parsed) {
    if (depth > Recording::max_meta_depth) {
      throw InputError(fmt::format("{}: is nested more than {} deep", file.path, Recording::max_meta_depth));
    }
    if (depth == 1 && event == Json::parse_event_t::key) section = parsed.get<std::string>();
    if (section != "global" && section != "captures") return depth == 0;
    if (++values > most_values) throw InputError(fmt::format("{}: has over {} values", file.path, most_values));
    if (section == "global" || depth != 2 || event != Json::parse_event_t::object_end) return true;
    captures.push_back(std::move(parsed));
    return false;
  };
  try {
    Json json = Json::parse(text, filter);
    if (member(json, "captures").is_array()) json["captures"] = std::move(captures);
    return json;
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: is not JSON: {:.200}", file.path, error.what()));
  }
}

/// Reads the keys of one object.
class Fields {
 public:
  Fields(const std::string& path, const Json& object) : path_(path), object_(object) {}

  [[nodiscard]] const Json& operator[](const char* key) const { return member(object_, key); }

  [[nodiscard]] std::optional<std::int64_t> whole(const char* key, std::int64_t lowest, std::int64_t highest) const {
    const Json& value = (*this)[key];
    if (value.is_null()) return std::nullopt;
    const double number = value.is_number() ? value.get<double>() : -1;
    if (number < static_cast<double>(lowest) || number > static_cast<double>(highest) || number != std::floor(number)) {
      refuse(key, fmt::format("a whole number from {} to {}", lowest, highest));
    }
    return static_cast<std::int64_t>(number);
  }

  [[nodiscard]] std::optional<std::string> text(const char* key) const {
    return (*this)[key].is_string() ? std::optional((*this)[key].get<std::string>()) : std::nullopt;
  }

  [[noreturn]] void refuse(const char* key, std::string_view remedy) const {
    const Json& value = (*this)[key];
    const std::string found = value.is_null() ? "missing" : value.is_primitive() ? value.dump() : value.type_name();
    throw InputError(fmt::format("{}: {} is {:.60}; it must be {}", path_, key, found, remedy));
  }

 private:
  const std::string& path_;
  const Json& object_;
};

constexpr std::int64_t largest_count = std::int64_t{1} << 53;
constexpr std::int64_t largest_header = std::int64_t{1} << 32;

// Real samples are taken in pairs of channels, I first, as a converter from WAV writes them.
RecordingInfo read_info(const Fields& global, const RecordingHints& hints) {
  std::string datatype = global.text("core:datatype").value_or("");
  const bool in_pairs = datatype.starts_with('r');
  if (in_pairs) datatype[0] = 'c';
  const int per_antenna = in_pairs ? 2 : 1;
  const auto channels = hints.channels ? *hints.channels * per_antenna
                                       : global.whole("core:num_channels", 1, per_antenna * max_antennas).value_or(1);
  const bool unpaired = channels % per_antenna != 0;
  const auto format = hints.format ? hints.format : sample_format_named(datatype);
  if (!format || (unpaired && !hints.format)) {
    global.refuse("core:datatype",
                  fmt::format("complex: {}; or real, with I and Q as two channels", sample_format_names));
  }
  const Json& rate = global["core:sample_rate"];
  if (!hints.sample_rate_hz && (!rate.is_number() || rate < 1e3 || rate > 1e9)) {
    global.refuse("core:sample_rate", "1e3 to 1e9, in Hz and not MHz, or be given by --rate");
  }
  return {.sample_rate_hz = hints.sample_rate_hz ? *hints.sample_rate_hz : rate.get<double>(),
          .channels = static_cast<int>(unpaired ? channels : channels / per_antenna),
          .description = global.text("core:description").value_or(""),
          .format = *format};
}

/// A capture's core:datetime.
struct Moment {
  std::time_t seconds = 0;
  double fraction = 0;
  double resolution_s = 1;
};

std::optional<Moment> moment_of(const Fields& capture) {
  const std::string text = capture.text("core:datetime").value_or("");
  std::tm calendar{};
  const char* rest = strptime(text.c_str(), "%Y-%m-%dT%H:%M:%S", &calendar);
  if (rest == nullptr) return std::nullopt;
  Moment moment{timegm(&calendar)};
  if (*rest != '.') return moment;
  for (++rest; '0' <= *rest && *rest <= '9'; ++rest) {
    moment.resolution_s /= 10;
    moment.fraction += (*rest - '0') * moment.resolution_s;
  }
  return moment;
}

bool keeps_time(const Fields& before, const Fields& capture, SampleCount between, double rate_hz) {
  if (const auto index = capture.whole("core:global_index", 0, largest_count)) {
    const auto start_before = before.whole("core:sample_start", 0, largest_count).value_or(0);
    return *index - before.whole("core:global_index", 0, largest_count).value_or(start_before) == between;
  }
  const std::optional<Moment> then = moment_of(before);
  const std::optional<Moment> now = moment_of(capture);
  if (!then || !now) return true;
  const double passed_s = static_cast<double>(now->seconds - then->seconds) + now->fraction - then->fraction;
  return std::abs(passed_s - static_cast<double>(between) / rate_hz) <=
         std::max({then->resolution_s, now->resolution_s, 1e-6});
}

void read_captures(const std::string& path, const Json& captures, SampleCount offset, SigmfMeta& meta) {
  if (captures.size() > Recording::max_captures) {
    throw InputError(fmt::format("{}: has over {} captures", path, Recording::max_captures));
  }
  for (std::size_t i = 0; i < captures.size(); ++i) {
    const Fields fields(path, captures[i]);
    // Writers differ in whether this counts from core:offset.
    const SampleCount start = fields.whole("core:sample_start", 0, largest_count).value_or(0);
    if (i == 0 && start < offset) offset = 0;
    SigmfMeta::Capture capture{start - offset, fields.whole("core:header_bytes", 0, largest_header).value_or(0)};
    if (const Json& frequency = fields["core:frequency"]; frequency.is_number() && frequency > 0) {
      capture.frequency_hz = frequency.get<double>();
    }
    if (i > 0) {
      const SigmfMeta::Capture& before = meta.captures.back();
      if (capture.first_sample < before.first_sample) fields.refuse("core:sample_start", "higher than the one before");
      if (!capture.frequency_hz) capture.frequency_hz = before.frequency_hz;
      capture.follows_on = (!before.frequency_hz || capture.frequency_hz == before.frequency_hz) &&
                           keeps_time({path, captures[i - 1]}, fields, capture.first_sample - before.first_sample,
                                      meta.info.sample_rate_hz);
    }
    if (!meta.info.frequency_hz) meta.info.frequency_hz = capture.frequency_hz;
    meta.captures.push_back(capture);
  }
}

}  // namespace

std::string data_path_of(const std::string& meta_path) {
  if (!meta_path.ends_with(meta_suffix)) {
    throw InputError(fmt::format("{}: a recording is named by its {} file", meta_path, meta_suffix));
  }
  return meta_path.substr(0, meta_path.size() - meta_suffix.size()).append(data_suffix);
}

SigmfMeta read_sigmf_meta(const FileRange& file, const RecordingHints& hints) {
  const Json json = parse(file);
  const Fields top(file.path, json);
  if (!top["global"].is_object()) top.refuse("global", "an object");
  const Fields global(file.path, top["global"]);

  SigmfMeta meta{.info = read_info(global, hints),
                 .dataset = global.text("core:dataset"),
                 .trailing_bytes = global.whole("core:trailing_bytes", 0, largest_header).value_or(0)};
  if (meta.dataset && meta.dataset->find_first_of(std::string_view("/\0", 2)) != std::string::npos) {
    global.refuse("core:dataset", "the name of a file in the same folder");
  }
  if (top["captures"].is_array()) {
    read_captures(file.path, top["captures"], global.whole("core:offset", 0, largest_count).value_or(0), meta);
  }
  return meta;
}

std::string sigmf_meta_text(const RecordingInfo& info) {
  using Ordered = nlohmann::ordered_json;
  Ordered global = {{"core:datatype", name_of(info.format)},
                    {"core:sample_rate", info.sample_rate_hz},
                    {"core:version", "1.0.0"},
                    {"core:num_channels", info.channels},
                    {"core:recorder", "lte-relay"}};
  if (!info.description.empty()) global["core:description"] = info.description;
  Ordered capture = {{"core:sample_start", 0}};
  if (info.frequency_hz) capture["core:frequency"] = *info.frequency_hz;
  const Ordered meta = {{"global", global}, {"captures", Ordered::array({capture})}, {"annotations", Ordered::array()}};
  return meta.dump(2, ' ', false, Ordered::error_handler_t::replace) + "\n";
}

}  // namespace lte_relay::radio

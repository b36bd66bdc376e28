#include "app/report/array_files.hpp"

#include <fmt/format.h>

#include <bit>
#include <charconv>

#include "app/report/files.hpp"
#include "core/errors.hpp"
#include "core/event_details.hpp"
#include "core/in_quotes.hpp"
#include "lte_relay/arrays.hpp"

namespace lte_relay::report {
namespace {

constexpr int sfn_count = 1024;
constexpr int subframes_per_cycle = 10 * sfn_count;

std::optional<int> number_below(std::string_view text, int limit) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc{} && end == text.end() && 0 <= value && value < limit ? std::optional(value) : std::nullopt;
}

int subframe_named(std::string_view text) {
  const std::size_t dot = text.find('.');
  const auto sfn = number_below(text.substr(0, dot), sfn_count);
  const auto index = dot == std::string_view::npos ? std::nullopt : number_below(text.substr(dot + 1), 10);
  if (sfn && index) return 10 * *sfn + *index;
  throw InputError(
      fmt::format("--subframes: {} will not do; give SFN.SUBFRAME, as in 484.1,485.0-485.9, or all", in_quotes(text)));
}

// Version 1.0 of the format: a magic string, the length of a header that is a Python dictionary, and the values.
template <typename T>
std::string npy_of(const Array<T>& array) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::string_view magic("\x93NUMPY\x01\x00", 8);
  constexpr std::size_t header_bytes = 128 - magic.size() - 2;  // The values must be aligned to 64 bytes.
  const std::string header = fmt::format("{{'descr': '<{}', 'fortran_order': False, 'shape': ({},)}}",
                                         std::is_same_v<T, float> ? "f4" : "c8", fmt::join(array.shape, ", "));
  std::string bytes = fmt::format("{}{:c}{:c}{:<{}}\n", magic, header_bytes, 0, header, header_bytes - 1);
  return bytes.append(reinterpret_cast<const char*>(array.values.data()), array.values.size() * sizeof(T));
}

}  // namespace

ArrayFiles::ArrayFiles(std::filesystem::path folder, std::string_view subframes)
    : folder_(std::move(folder)), chosen_(subframes_per_cycle, subframes == "all") {
  if (subframes == "all") return;
  for (std::size_t begin = 0; begin <= subframes.size();) {
    const std::string_view item = subframes.substr(begin, subframes.find(',', begin) - begin);
    const std::size_t dash = item.find('-');
    const int first = subframe_named(item.substr(0, dash));
    const int last = dash == std::string_view::npos ? first : subframe_named(item.substr(dash + 1));
    for (int i = 0; i <= floor_mod(last - first, subframes_per_cycle); ++i) {
      chosen_[(first + i) % subframes_per_cycle] = true;
    }
    begin += item.size() + 1;
  }
}

template <typename Values>
void ArrayFiles::write(int sfn, int subframe, std::string_view name, const Values& array) {
  if (array.values.empty()) return;
  std::error_code error;  // save() reports it.
  std::filesystem::create_directories(folder_, error);
  save(folder_ / fmt::format("{}.{}-{}.npy", sfn, subframe, name), npy_of(array));
  ++written_;
}

// On Un there are two estimates from the CRS. The relay's own comes second, and so is the one that stays.
decoding::Inspection ArrayFiles::inspection() {
  return {
      .arrays = true,
      .estimator =
          [this](const ChannelEstimation& estimation) {
            if (estimation.reference != "crs") return false;
            write(estimation.sfn, estimation.subframe, "grid", estimation.grid);
            write(estimation.sfn, estimation.subframe, "channel", estimation.channel);
            return false;
          },
      .chosen = [this](Subframe subframe) -> bool { return chosen_[floor_mod(subframe.count, subframes_per_cycle)]; }};
}

void ArrayFiles::add(const Event& event) {
  const auto* block = std::get_if<PdschEvent>(&event);
  if (block == nullptr || block->details == nullptr || block->details->arrays == nullptr) return;
  const auto write_part = [&](std::string_view part, const auto& array) {
    write(block->subframe.sfn(), block->subframe.index(),
          fmt::format("rnti{}-tb{}-{}", block->rnti.value, block->block, part), array);
  };
  const PdschArrays& arrays = *block->details->arrays;
  write_part("grid", arrays.grid);
  write_part("channel", arrays.channel);
  write_part("symbols", arrays.symbols);
  write_part("soft-bits", arrays.soft_bits);
}

}  // namespace lte_relay::report

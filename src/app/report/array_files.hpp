// The receiver's intermediate values as NumPy files.
#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "core/events.hpp"
#include "lab/decode/inspection.hpp"

namespace lte_relay::report {

/// Writes a file for each array of the chosen subframes. When the SFN comes round again, it writes over them.
class ArrayFiles {
 public:
  /// `subframes` is "all", or a list such as "484.1,485.0-485.9" of SFN.SUBFRAME. Throws InputError if it is neither.
  ArrayFiles(std::filesystem::path folder, std::string_view subframes);

  /// For the decoder, which must not outlive this. It writes the grid and the channel from the CRS.
  [[nodiscard]] decoding::Inspection inspection();

  /// Writes the arrays of a PdschEvent.
  void add(const Event& event);

  [[nodiscard]] int written() const { return written_; }

 private:
  template <typename Values>
  void write(int sfn, int subframe, std::string_view name, const Values& array);

  std::filesystem::path folder_;
  std::vector<bool> chosen_;  // By 10 SFN + subframe.
  int written_ = 0;
};

}  // namespace lte_relay::report

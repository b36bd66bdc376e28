// Which sample type a recording's bytes look like.
#pragma once

#include <vector>

#include "radio/sigmf/recording.hpp"

namespace lte_relay::radio {

/// The types that explain the bytes better than the stated one, the likeliest first. A radio signal is close to
/// Gaussian, so each type is judged by the bits that a Gaussian model needs to code the file as values of that type.
/// This is only a hint: heavy clipping, for one, makes signed values look unsigned.
[[nodiscard]] std::vector<SampleFormat> likelier_formats(const Recording& recording);

/// The same bytes as samples of another type.
[[nodiscard]] Recording read_as(Recording recording, SampleFormat format);

}  // namespace lte_relay::radio

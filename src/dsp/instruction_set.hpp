// Which of the processor's vector instructions the kernels use.
#pragma once

#include <string_view>

namespace lte_relay::dsp {

/// "avx512-vbmi", "avx512", "avx2", "sse4", "ssse3", or "other".
[[nodiscard]] std::string_view instruction_set();

/// Keeps every kernel of the process to one of those sets, or throws InputError. Call it before any object is made,
/// and while no other thread runs. FFTW and the C library still make their own choice.
void hold_instruction_set(std::string_view name);

}  // namespace lte_relay::dsp

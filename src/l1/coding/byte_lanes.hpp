// Vectors of up to 32 bytes, such as one for each window of a code block. Include it after highway.h: it is read once
// for each instruction set.
#if defined(LTE_RELAY_CODING_BYTE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_CODING_BYTE_LANES
#undef LTE_RELAY_CODING_BYTE_LANES
#else
#define LTE_RELAY_CODING_BYTE_LANES
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "dsp/simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using dsp::HWY_NAMESPACE::pick_bytes;

using UnsignedTag = hn::CappedTag<std::uint8_t, 32>;
using SignedTag = hn::RebindToSigned<UnsignedTag>;
using Unsigneds = hn::Vec<UnsignedTag>;
using Signeds = hn::Vec<SignedTag>;
inline constexpr int byte_lanes = hn::MaxLanes(UnsignedTag());

template <typename Vector>
HWY_INLINE auto as_unsigned(Vector values) {
  return hn::BitCast(hn::RebindToUnsigned<hn::DFromV<Vector>>(), values);
}

template <typename Vector>
HWY_INLINE auto as_signed(Vector values) {
  return hn::BitCast(hn::RebindToSigned<hn::DFromV<Vector>>(), values);
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

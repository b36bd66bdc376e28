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

HWY_BEFORE_NAMESPACE();
namespace lte_relay::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using UnsignedTag = hn::CappedTag<std::uint8_t, 32>;
using SignedTag = hn::RebindToSigned<UnsignedTag>;
using Unsigneds = hn::Vec<UnsignedTag>;
using Signeds = hn::Vec<SignedTag>;
inline constexpr int byte_lanes = hn::MaxLanes(UnsignedTag());

HWY_INLINE Unsigneds as_unsigned(Signeds values) { return hn::BitCast(UnsignedTag(), values); }
HWY_INLINE Signeds as_signed(Unsigneds values) { return hn::BitCast(SignedTag(), values); }

/// Lane i is `row[places[i]]`, for a row of 32 bytes.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> pick_bytes(Tag tag, const hn::TFromD<Tag>* row, const std::uint8_t* places) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    return hn::Set(tag, row[*places]);
  } else {
    const auto index = hn::BitCast(tag, hn::LoadU(UnsignedTag(), places));
    const auto within = hn::And(index, hn::Set(tag, 15));
    return hn::IfThenElse(index == within, hn::TableLookupBytes(hn::LoadDup128(tag, row), within),
                          hn::TableLookupBytes(hn::LoadDup128(tag, row + 16), within));
  }
}

}  // namespace lte_relay::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

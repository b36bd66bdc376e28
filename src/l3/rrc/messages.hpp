// The RRC messages of Release 10 that we use (TS 36.331 6.2). scripts/asn1/rrc_subset.py says which those are.
#pragma once

#include "l3/per/type.hpp"

namespace lte_relay::rrc {

/// What each logical channel carries.
extern const per::Type bcch_dl_sch_message;
extern const per::Type pcch_message;
extern const per::Type dl_ccch_message;
extern const per::Type dl_dcch_message;
extern const per::Type ul_ccch_message;
extern const per::Type ul_dcch_message;

/// What those contain in an OCTET STRING.
extern const per::Type system_information_block_type1;
extern const per::Type system_information_block_type1_v8h0_ies;
extern const per::Type system_information_block_type2_v8h0_ies;
extern const per::Type ue_eutra_capability;

}  // namespace lte_relay::rrc

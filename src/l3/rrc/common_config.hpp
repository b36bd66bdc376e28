// RadioResourceConfigCommonSIB, the part of SIB2 that sets up the common channels (TS 36.331 6.3.2).
#pragma once

#include "l3/per/value.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::rrc {

void write_common_config(const SystemInformation& information, per::Value& common);
void read_common_config(per::View common, SystemInformation& information);

}  // namespace lte_relay::rrc

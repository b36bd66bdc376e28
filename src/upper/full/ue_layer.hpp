// The `full` layer of a terminal or of a relay's backhaul: RLC, PDCP, RRC and NAS, as the standards have them.
#pragma once

#include <memory>

#include "l3/security/usim.hpp"
#include "upper/full/options.hpp"
#include "upper/layers.hpp"

namespace lte_relay::full {

std::shared_ptr<upper::UeLayer> make_ue_layer(Options options, security::Usim usim);

}  // namespace lte_relay::full

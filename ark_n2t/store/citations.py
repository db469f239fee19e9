"""Putting a record together with its NAAN and shoulder, for `?info`."""

from ark_n2t.model.ark import join, naan_of
from ark_n2t.model.citation import Citation, Naan, split_kernel, variant_and_part
from ark_n2t.model.record import Record

from .descriptors import descriptor_for
from .instance import Instance
from .local_ids import shelf_mark_of
from .naans import our_naan


def cite(instance: Instance, record: Record, qualifier: str = "") -> Citation:
    naan = our_naan(instance.db, naan_of(record.ark)) or Naan(naan_of(record.ark))
    descriptor = descriptor_for(instance.db, record.ark)
    kernel, fields = split_kernel(record)
    commitment = fields.pop("commitment", "") or (descriptor and descriptor.commitment)
    return Citation(
        record=record,
        ark=instance.with_label(record.ark) + qualifier,
        address=instance.address_of(record.ark) + qualifier,
        kernel=kernel,
        other_fields=fields,
        asked=variant_and_part(qualifier),
        naan=naan,
        commitment=commitment or naan.policy_or_default,
        policy_address=instance.address_of(join(naan.naan)),
        shelf_mark=shelf_mark_of(instance.db, record),
        is_offline=not (record.url or qualifier or (descriptor and descriptor.route_pattern)),
    )

{{ marked(ref('segments'), 'segment_number, segment_id') }}

{{ product_of_factors(ref('int_segments_of_lives')) }}
